#include "framework/members/row_file.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <numeric>
#include <utility>

#include "framework/kernels/packing.hpp"

namespace covey {
namespace {

/// A transfer stays in the cache, and skips no more than this gap.
constexpr Index most_bytes = Index{1} << 18;
constexpr Index widest_gap = Index{1} << 13;

Index width_of(bool narrow) { return narrow ? sizeof(float) : sizeof(double); }

/// Rows that the file keeps as doubles are never given as floats.
double* wide(Numbers values) { return std::get<std::span<double>>(values).data(); }

}  // namespace

RowFile::RowFile(std::string folder, std::vector<Segment> segments, int members)
    : folder_(std::move(folder)), segments_(std::move(segments)), members_(members) {
  std::ranges::sort(segments_, {}, [](const Segment& segment) { return segment.rows.begin; });
  std::vector<std::size_t> order(segments_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t n) { return segments_[n].band; });
  starts_.resize(segments_.size());
  for (const std::size_t n : order) {
    starts_[n] = member_bytes_;
    member_bytes_ += segments_[n].rows.size() * width_of(segments_[n].narrow);
  }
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
  // Until they are gathered into transfers, runs count from the start of the member's part.
  std::vector<Access::Run> runs;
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
      runs.push_back({from, at, count, segment->narrow});
      at += count;
      left.begin += count;
      if (left.begin == segment->rows.end) ++segment;
    }
  }
  std::ranges::sort(runs, {}, &Access::Run::from);
  Access access;
  for (Access::Run run : runs) {
    const Index end = run.from + run.count * width_of(run.narrow);
    const Access::Transfer* last = access.transfers_.empty() ? nullptr : &access.transfers_.back();
    if (last == nullptr || end - last->bytes.begin > most_bytes ||
        run.from - last->bytes.end > (gaps ? widest_gap : 0)) {
      access.transfers_.push_back({{run.from, end}, {}});
    }
    Access::Transfer& transfer = access.transfers_.back();
    transfer.bytes.end = end;
    run.from -= transfer.bytes.begin;
    Access::Run* before = transfer.runs.empty() ? nullptr : &transfer.runs.back();
    if (before != nullptr && before->narrow == run.narrow && before->at + before->count == run.at &&
        before->from + before->count * width_of(run.narrow) == run.from) {
      before->count += run.count;
    } else {
      transfer.runs.push_back(run);
    }
  }
  return access;
}

template <class Number>
Number* RowFile::Access::Transfer::in_place(std::span<Number> values) const {
  const bool same = runs.size() == 1 && width_of(runs[0].narrow) == sizeof(Number);
  return same ? &values[runs[0].at] : nullptr;
}

template <class Move>
void RowFile::move_all(Move move, int member, const Access::Transfer& transfer,
                       void* memory) const {
  for (Index done = 0; done < transfer.bytes.size();) {
    const Index more = move(descriptor_, static_cast<char*>(memory) + done,
                            transfer.bytes.size() - done, offset(member, transfer) + done);
    if (more == 0 || (more < 0 && errno != EINTR)) fail(more == 0 ? EIO : errno);
    done += std::max<Index>(more, 0);
  }
}

void RowFile::write(int member, const Access& access, Numbers values) const {
  const auto buffer = std::make_unique_for_overwrite<float[]>(most_bytes / sizeof(float));
  const auto write_transfer = [&](const Access::Transfer& transfer, auto numbers) {
    if (auto* own = transfer.in_place(numbers)) return move_all(pwrite, member, transfer, own);
    for (const auto& [from, at, count, narrow] : transfer.runs) {
      float* to = buffer.get() + from / sizeof(float);
      narrow ? convert(&numbers[at], count, to)
             : void(std::memcpy(to, wide(numbers) + at, count * sizeof(double)));
    }
    move_all(pwrite, member, transfer, buffer.get());
  };
  for (const Access::Transfer& transfer : access.transfers_)
    std::visit([&](auto numbers) { write_transfer(transfer, numbers); }, values);
}

void RowFile::read(int member, const Access& access, Numbers values) const {
  const auto buffer = std::make_unique_for_overwrite<float[]>(most_bytes / sizeof(float));
  const auto read_transfer = [&](const Access::Transfer& transfer, auto numbers) {
    if (auto* own = transfer.in_place(numbers)) return move_all(pread, member, transfer, own);
    move_all(pread, member, transfer, buffer.get());
    for (const auto& [from, at, count, narrow] : transfer.runs) {
      const float* stored = buffer.get() + from / sizeof(float);
      narrow ? convert(stored, count, &numbers[at])
             : void(std::memcpy(wide(numbers) + at, stored, count * sizeof(double)));
    }
  };
  for (const Access::Transfer& transfer : access.transfers_)
    std::visit([&](auto numbers) { read_transfer(transfer, numbers); }, values);
}

void RowFile::drop_first(int members) const {
  if (ftruncate(descriptor_, (members_ - members) * member_bytes_) != 0) fail(errno);
}

}  // namespace covey
