#include "framework/members/row_store.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "framework/kernels/packing.hpp"

namespace covey {
namespace {

/// A transfer stays in the cache, and skips no more than this gap.
constexpr Index most_bytes = Index{1} << 18;
constexpr Index widest_gap = Index{1} << 13;

Index width_of(bool narrow) { return narrow ? sizeof(float) : sizeof(double); }

/// Rows that the store keeps as doubles are never given as floats.
double* wide(Numbers values) { return std::get<std::span<double>>(values).data(); }

}  // namespace

RowStore::RowStore(std::string folder, int members, std::span<const Index> band_bytes,
                   double memory)
    : folder_(std::move(folder)), members_(members) {
  for (const Index bytes : band_bytes) {
    bands_.push_back({file_bytes_, file_bytes_});
    file_bytes_ += bytes;
  }
  unused_.end = Index(std::clamp(memory, 0.0, double(file_bytes_) * members));
  memory_.reserve(unused_.end / Index{sizeof(double)} + 1);
}

void RowStore::add(std::vector<Segment> segments, bool narrow) {
  if (segments.empty()) return;
  Index bytes = 0;
  for (const Segment& segment : segments) bytes += segment.rows.size() * width_of(narrow);
  const bool fits = bytes * members_ <= unused_.size();
  if (fits) {
    blocks_.push_back({unused_.begin, bytes});
    unused_.begin += bytes * members_;
  } else if (!file_) {
    file_.emplace(folder_);
  }
  std::ranges::sort(segments, {}, [](const Segment& one) { return one.rows.begin; });
  const Index before = std::ssize(segments_);
  Index in_block = 0;
  for (const auto& [rows, band] : segments) {
    Index& end = fits ? in_block : bands_[band].end;
    segments_.push_back({rows, end, fits ? int(blocks_.size()) - 1 : in_file, narrow});
    end += rows.size() * width_of(narrow);
  }
  const auto first_row = [](const Placed& one) { return one.rows.begin; };
  const auto added = segments_.begin() + before;
  std::ranges::inplace_merge(
      std::ranges::upper_bound(segments_.begin(), added, added->rows.begin, {}, first_row), added,
      segments_.end(), {}, first_row);
}

RowStore::Access RowStore::locate(RowRanges rows, bool gaps) const {
  Access access;
  // Until they are gathered into transfers, runs count from the start of the member's part.
  std::vector<std::pair<int, Access::Run>> runs;
  Index at = 0;
  for (Range left : rows) {
    auto segment = std::ranges::upper_bound(segments_, left.begin, {},
                                            [](const Placed& one) { return one.rows.end; });
    for (Index count = 0; left.size() > 0; at += count, left.begin += count) {
      const Index next = segment == segments_.end() ? left.end : segment->rows.begin;
      if (left.begin < next) {
        count = std::min(next, left.end) - left.begin;
        access.absent_.push_back({at, at + count});
        continue;
      }
      const Index width = width_of(segment->narrow);
      count = std::min({left.size(), segment->rows.end - left.begin, most_bytes / width});
      runs.push_back({segment->block,
                      {segment->from + (left.begin - next) * width, at, count, segment->narrow}});
      if (left.begin + count == segment->rows.end) ++segment;
    }
  }
  std::ranges::sort(runs, {},
                    [](const auto& one) { return std::pair(one.first, one.second.from); });
  for (auto [block, run] : runs) {
    const Index end = run.from + run.count * width_of(run.narrow);
    const Access::Transfer* last = access.transfers_.empty() ? nullptr : &access.transfers_.back();
    if (last == nullptr || last->block != block ||
        (block == in_file && (end - last->bytes.begin > most_bytes ||
                              run.from - last->bytes.end > (gaps ? widest_gap : 0)))) {
      access.transfers_.push_back({block, {run.from, end}, {}});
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

std::byte* RowStore::address(int member, const Access::Transfer& transfer) const {
  if (transfer.block == in_file) return nullptr;
  const Block& block = blocks_[transfer.block];
  return reinterpret_cast<std::byte*>(memory_.data()) + block.start + member * block.member_bytes +
         transfer.bytes.begin;
}

std::unique_ptr<std::byte[]> RowStore::transfer_buffer() const {
  return file_ ? std::make_unique_for_overwrite<std::byte[]>(most_bytes) : nullptr;
}

void RowStore::write(int member, const Access& access, Numbers values) const {
  const auto buffer = transfer_buffer();
  const auto write_transfer = [&](const Access::Transfer& transfer, auto numbers) {
    std::byte* held = address(member, transfer);
    for (const auto& [from, at, count, narrow] : transfer.runs) {
      std::byte* to = (held != nullptr ? held : buffer.get()) + from;
      narrow ? convert(&numbers[at], count, reinterpret_cast<float*>(to))
             : void(std::memcpy(to, wide(numbers) + at, count * sizeof(double)));
    }
    if (held == nullptr)
      file_->write(offset(member, transfer), {buffer.get(), std::size_t(transfer.bytes.size())});
  };
  for (const Access::Transfer& transfer : access.transfers_)
    std::visit([&](auto numbers) { write_transfer(transfer, numbers); }, values);
}

void RowStore::read(int member, const Access& access, Numbers values) const {
  const auto buffer = transfer_buffer();
  const auto read_transfer = [&](const Access::Transfer& transfer, auto numbers) {
    const std::byte* held = address(member, transfer);
    if (held == nullptr)
      file_->read(offset(member, transfer), {buffer.get(), std::size_t(transfer.bytes.size())});
    for (const auto& [from, at, count, narrow] : transfer.runs) {
      const std::byte* stored = (held != nullptr ? held : buffer.get()) + from;
      narrow ? convert(reinterpret_cast<const float*>(stored), count, &numbers[at])
             : void(std::memcpy(wide(numbers) + at, stored, count * sizeof(double)));
    }
  };
  for (const Access::Transfer& transfer : access.transfers_)
    std::visit([&](auto numbers) { read_transfer(transfer, numbers); }, values);
}

void RowStore::prefetch(Index band) const {
  for (int k = 0; file_ && band < std::ssize(bands_) && k < members_; ++k)
    file_->prefetch(k * file_bytes_ + bands_[band].begin, bands_[band].size());
}

void RowStore::drop_first(int members) const {
  if (file_) file_->resize((members_ - members) * file_bytes_);
  for (const auto& [start, member_bytes] : blocks_) memory_.discard(start, members * member_bytes);
}

}  // namespace covey
