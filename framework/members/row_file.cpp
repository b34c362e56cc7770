#include "framework/members/row_file.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <utility>

namespace covey {
namespace {

/// A transfer stays in the cache, and skips no more than this gap.
constexpr Index most_bytes = Index{1} << 18;
constexpr Index widest_gap = Index{1} << 13;

Index width_of(bool narrow) { return narrow ? sizeof(float) : sizeof(double); }

template <class From, class To>
void convert(const From* from, Index count, To* to) {
#pragma omp simd
  for (Index n = 0; n < count; ++n) to[n] = To(from[n]);
}

}  // namespace

RowFile::RowFile(std::string folder, std::vector<Segment> segments, int members)
    : folder_(std::move(folder)), segments_(std::move(segments)) {
  std::ranges::sort(segments_, {}, [](const Segment& segment) { return segment.rows.begin; });
  for (const Segment& segment : segments_) {
    band_bytes_.resize(std::max<std::size_t>(band_bytes_.size(), segment.band + 1));
    starts_.push_back(band_bytes_[segment.band]);
    band_bytes_[segment.band] += segment.rows.size() * width_of(segment.narrow);
  }
  Index end = 0;
  for (const Index bytes : band_bytes_)
    band_starts_.push_back(std::exchange(end, end + members * bytes));
  std::string path = folder_ + "/scratch-XXXXXX";
  descriptor_ = mkstemp(path.data());
  if (descriptor_ < 0) fail(errno);
  unlink(path.c_str());
}

RowFile::~RowFile() { close(descriptor_); }

void RowFile::fail(int error) const {
  throw Error(fmt::format("{}: the scratch file of the analysis in bands fails: {}", folder_,
                          std::strerror(error)));
}

RowFile::Access RowFile::locate(RowRanges rows, bool gaps) const {
  // Until they are gathered into transfers, runs count from the start of the band's part.
  std::vector<std::pair<Index, Access::Run>> runs;
  Index at = 0;
  for (Range left : rows) {
    auto segment = std::ranges::upper_bound(segments_, left.begin, {},
                                            [](const Segment& one) { return one.rows.end; });
    while (left.size() > 0) {
      const Index width = width_of(segment->narrow);
      const Index count =
          std::min({left.size(), segment->rows.end - left.begin, most_bytes / width});
      const Index from =
          starts_[segment - segments_.begin()] + (left.begin - segment->rows.begin) * width;
      runs.push_back({segment->band, {from, at, count, segment->narrow}});
      at += count;
      left.begin += count;
      if (left.begin == segment->rows.end) ++segment;
    }
  }
  std::ranges::sort(runs, {},
                    [](const auto& run) { return std::pair(run.first, run.second.from); });
  Access access;
  for (auto [band, run] : runs) {
    const Index end = run.from + run.count * width_of(run.narrow);
    const Access::Transfer* last = access.transfers_.empty() ? nullptr : &access.transfers_.back();
    if (last == nullptr || last->band != band || end - last->bytes.begin > most_bytes ||
        run.from - last->bytes.end > (gaps ? widest_gap : 0)) {
      access.transfers_.push_back({band, {run.from, end}, {}});
    }
    Access::Transfer& transfer = access.transfers_.back();
    transfer.bytes.end = end;
    run.from -= transfer.bytes.begin;
    transfer.runs.push_back(run);
  }
  return access;
}

void RowFile::write(int member, const Access& access, std::span<const double> values) const {
  const auto buffer = std::make_unique_for_overwrite<float[]>(most_bytes / sizeof(float));
  for (const Access::Transfer& transfer : access.transfers_) {
    for (const auto& [from, at, count, narrow] : transfer.runs) {
      float* to = buffer.get() + from / sizeof(float);
      narrow ? convert(&values[at], count, to)
             : void(std::memcpy(to, &values[at], count * sizeof(double)));
    }
    for (Index done = 0; done < transfer.bytes.size();) {
      const Index more = pwrite(descriptor_, reinterpret_cast<char*>(buffer.get()) + done,
                                transfer.bytes.size() - done, offset(member, transfer) + done);
      if (more < 0 && errno != EINTR) fail(errno);
      done += std::max<Index>(more, 0);
    }
  }
}

void RowFile::read(int member, const Access& access, std::span<double> values) const {
  const auto buffer = std::make_unique_for_overwrite<float[]>(most_bytes / sizeof(float));
  for (const Access::Transfer& transfer : access.transfers_) {
    for (Index done = 0; done < transfer.bytes.size();) {
      const Index more = pread(descriptor_, reinterpret_cast<char*>(buffer.get()) + done,
                               transfer.bytes.size() - done, offset(member, transfer) + done);
      if (more == 0 || (more < 0 && errno != EINTR)) fail(more == 0 ? EIO : errno);
      done += std::max<Index>(more, 0);
    }
    for (const auto& [from, at, count, narrow] : transfer.runs) {
      const float* stored = buffer.get() + from / sizeof(float);
      narrow ? convert(stored, count, &values[at])
             : void(std::memcpy(&values[at], stored, count * sizeof(double)));
    }
  }
}

}  // namespace covey
