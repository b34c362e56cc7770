#include "framework/members/scratch_members.hpp"

#include <algorithm>
#include <atomic>
#include <iterator>
#include <stdexcept>
#include <utility>

#include "framework/kernels/moments.hpp"
#include "framework/parallel/threads.hpp"

namespace covey {

namespace {

/// Shorter runs of land cost more to skip than to keep.
constexpr Index least_land = 16;
/// A group of members of such a part of a band fits a core's own cache, with its statistics.
constexpr Index rows_of_part = 8192;

Range group_of(int member, const Ensemble& ensemble) {
  const Index first = member / members_at_once * members_at_once;
  return {first, std::min<Index>(first + members_at_once, ensemble.members())};
}

/// Adds the parts of a segment that lie between runs of land.
void add_wet(RowStore::Segment whole, const MemberFiles::RowTest& land,
             std::vector<RowStore::Segment>& segments) {
  Index begin = whole.rows.begin;
  for (Index row = begin; row < whole.rows.end; ++row) {
    const Index coast = row;
    while (row < whole.rows.end && land(row)) ++row;
    if (row - coast < least_land) continue;
    if (coast > begin) segments.push_back({{begin, coast}, whole.band});
    begin = row;
  }
  if (begin < whole.rows.end) segments.push_back({{begin, whole.rows.end}, whole.band});
}

}  // namespace

ScratchMembers::ScratchMembers(const Communicator& ranks, const MemberFiles& files,
                               const Layout& whole, const BandCut& cut, std::string folder,
                               double memory)
    : ranks_(ranks),
      files_(files),
      whole_(whole),
      cut_(cut),
      folder_(std::move(folder)),
      land_(folder_),
      exact_memory_(memory / 32) {
  std::vector<Index> band_bytes(cut.size());
  for (std::size_t f = 0; f < whole.fields().size(); ++f) {
    const Index width = files.floats_suffice(f) ? sizeof(float) : sizeof(double);
    for (Index band = 0; band < cut.size(); ++band) {
      for (const Range rows : cut.rows(whole.fields()[f], band)) {
        levels_.push_back({rows, band});
        band_bytes[band] += rows.size() * width;
      }
    }
  }
  std::ranges::sort(levels_, {}, [](const RowStore::Segment& one) { return one.rows.begin; });
  ranks.together(
      [&] { store_.emplace(folder_, files.members(), band_bytes, memory - exact_memory_); });
}

bool ScratchMembers::admit(RowRanges rows, bool narrow, const MemberFiles::RowTest& land) {
  std::vector<RowStore::Segment> segments;
  for (const Range range : rows) {
    for_each_overlap(levels_, &RowStore::Segment::rows, range, [&](const auto& level, Range both) {
      add_wet({both, level.band}, land, segments);
    });
  }
  if (segments.empty()) return false;
  store_->add(std::move(segments), narrow);
  return true;
}

void ScratchMembers::put(int member, Piece& piece, Numbers stored) {
  store_->write(member, piece.access, stored);
  piece.land[member] = land_.keep(piece.access.absent(), stored);
}

void ScratchMembers::get(int member, const Piece& piece, Numbers stored) const {
  store_->read(member, piece.access, stored);
  land_.restore(piece.land[member], piece.access.absent(), stored);
}

void ScratchMembers::admit_false_land(Piece& piece, const Layout& masked) {
  std::vector<Range> absent;
  for (const Range range : piece.rows) {
    const RowStore::Access access = store_->locate({&range, 1});
    for (const Range run : access.absent())
      absent.push_back({range.begin + run.begin, range.begin + run.end});
  }
  if (!admit(absent, piece.narrow, [&](Index row) { return !masked.active(row); })) return;
  const Piece before = piece;
  piece.access = store_->locate(piece.rows);
  const auto move_members = [&](auto numbers) {
    for (int k = 0; k < files_.members(); ++k) {
      get(k, before, std::span(numbers));
      put(k, piece, std::span(numbers));
    }
  };
  const Index size = size_of(piece.rows);
  piece.narrow ? move_members(std::vector<float>(size)) : move_members(std::vector<double>(size));
}

Index ScratchMembers::read(Layout& whole) {
  const Index partly_filled =
      files_.read(whole, [&](int member, RowRanges rows, Numbers stored, const auto& seems_land) {
        if (size_of(rows) == 0) return;
        const auto [found, fresh] = pieces_.try_emplace(rows[0].begin);
        if (fresh) {
          const bool narrow = std::holds_alternative<std::span<float>>(stored);
          admit(rows, narrow, seems_land);
          found->second = {{rows.begin(), rows.end()},
                           narrow,
                           store_->locate(rows),
                           std::vector<LandNumbers::Kept>(files_.members())};
        }
        put(member, found->second, stored);
      });
  ranks_.together([&] {
    for (auto& [first, piece] : pieces_) admit_false_land(piece, whole);
  });
  coding_.emplace(files_, whole);
  return partly_filled;
}

void ScratchMembers::read_beside(double fill) {
  Layout masked = whole_;
  read(masked);
  coding_->fill_masked(fill);
}

Index ScratchMembers::write(const OutputDirectory& output) const {
  files_.write(
      whole_, output,
      [&](int member, RowRanges rows, Numbers stored) {
        get(member, pieces_.at(rows[0].begin), stored);
      },
      [&](int members) { ranks_.together([&] { store_->drop_first(members); }); });
  return files_.report_clipped(clipped_);
}

void ScratchMembers::for_each_part(Index band, int threads,
                                   const std::function<void(RowRanges, Range)>& work) const {
  const std::vector<Range> levels = cut_.rows(band);
  ranks_.together([&] {
    parallel_for(size_of(levels), rows_of_part, threads, [&](Range part, int /*thread*/) {
      std::vector<Range> rows;
      Index first = 0;
      for (const Range level : levels) {
        const Range both{std::max(level.begin, level.begin + part.begin - first),
                         std::min(level.end, level.begin + part.end - first)};
        if (both.size() > 0) rows.push_back(both);
        first += level.size();
      }
      work(rows, part);
    });
  });
}

void ScratchMembers::load_band(Index band, Ensemble& ensemble, int threads,
                               const Inspection& inspect) const {
  store_->prefetch(band + 1);
  for_each_part(band, threads, [&](RowRanges rows, Range part) {
    const RowStore::Access access = store_->locate(rows);
    for (int k = 0; k < ensemble.members(); ++k) {
      const std::span<double> values = ensemble.member(k).subspan(part.begin, part.size());
      store_->read(k, access, values);
      coding_->decode(k, rows, values);
      if (const Range group = group_of(k, ensemble); k + 1 == group.end) inspect(part, group);
    }
  });
}

std::pair<std::vector<Range>, std::vector<Range>> ScratchMembers::watched_in(RowRanges rows) const {
  std::vector<Range> watched;
  std::vector<Range> positions;
  Index first = 0;
  for (const Range range : rows) {
    for_each_overlap(watched_, std::identity(), range, [&](Range /*all*/, Range both) {
      watched.push_back(both);
      positions.push_back({both.begin - range.begin + first, both.end - range.begin + first});
    });
    first += range.size();
  }
  return {std::move(watched), std::move(positions)};
}

void ScratchMembers::make_exact_store() {
  std::vector<RowStore::Segment> segments;
  std::vector<Index> band_bytes;
  for (Index band = 0; band < cut_.size(); ++band) {
    const std::vector<Range> watched = watched_in(cut_.rows(band)).first;
    for (const Range rows : watched) segments.push_back({rows, band});
    band_bytes.push_back(size_of(watched) * Index{sizeof(double)});
  }
  exact_.emplace(folder_, files_.members(), band_bytes, exact_memory_)
      .add(std::move(segments), false);
}

void ScratchMembers::save_band(Index band, Ensemble& ensemble, int threads,
                               const Inspection& inspect) {
  ranks_.together([&] {
    if (!exact_) make_exact_store();
  });
  std::atomic<Index> clipped = 0;
  for_each_part(band, threads, [&](RowRanges rows, Range part) {
    const RowStore::Access access = store_->locate(rows);
    const auto [watched, positions] = watched_in(rows);
    const RowStore::Access exact = exact_->locate(watched);
    std::vector<double> gathered(size_of(watched));
    for (int k = 0; k < ensemble.members(); ++k) {
      if (const Range group = group_of(k, ensemble); k == group.begin) inspect(part, group);
      const std::span<double> values = ensemble.member(k).subspan(part.begin, part.size());
      gather_rows(values, positions, std::span(gathered));
      exact_->write(k, exact, std::span(gathered));
      clipped += coding_->encode(k, rows, values);
      store_->write(k, access, values);
    }
  });
  clipped_ += clipped;
}

void ScratchMembers::select(std::vector<Range> rows) {
  selected_ = std::move(rows);
  selection_ = (exact_ ? exact_ : store_)->locate(selected_, true);
  if (exact_ && !selection_.absent().empty())
    throw std::logic_error("rows are observed after the analysis that were not before it");
  std::vector<Range> all;
  std::ranges::merge(std::exchange(watched_, {}), selected_, std::back_inserter(all), {},
                     &Range::begin, &Range::begin);
  for (const Range range : all) {
    if (watched_.empty() || watched_.back().end < range.begin) watched_.push_back(range);
    watched_.back().end = std::max(watched_.back().end, range.end);
  }
}

void ScratchMembers::load(int member, std::span<double> values) const {
  (exact_ ? exact_ : store_)->read(member, selection_, values);
  if (!exact_) coding_->decode(member, selected_, values);
}

}  // namespace covey
