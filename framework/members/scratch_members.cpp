#include "framework/members/scratch_members.hpp"

#include <algorithm>
#include <atomic>

#include "framework/parallel/threads.hpp"

namespace covey {

ScratchMembers::ScratchMembers(const Communicator& ranks, const MemberFiles& files,
                               const Layout& whole, const BandCut& cut, std::string folder)
    : ranks_(ranks), files_(files), whole_(whole), cut_(cut), folder_(std::move(folder)) {
  std::vector<RowFile::Segment> segments;
  for (std::size_t f = 0; f < whole.fields().size(); ++f) {
    const bool narrow = files.floats_suffice(f);
    for (Index band = 0; band < cut.size(); ++band) {
      for (const Range rows : cut.rows(whole.fields()[f], band))
        segments.push_back({rows, band, narrow});
    }
  }
  ranks.together([&] { file_.emplace(folder_, std::move(segments), files.members()); });
}

Index ScratchMembers::read(Layout& whole) {
  const Index partly_filled = files_.read(whole, [&](int member, RowRanges rows, Numbers stored) {
    file_->write(member, file_->locate(rows), stored);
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
        file_->read(member, file_->locate(rows), stored);
      },
      [&](int members) { ranks_.together([&] { file_->drop_first(members); }); });
  return files_.report_clipped(clipped_);
}

void ScratchMembers::load_band(Index band, Ensemble& ensemble, int threads) const {
  const std::vector<Range> rows = cut_.rows(band);
  const RowFile::Access access = file_->locate(rows);
  ranks_.together([&] {
    parallel_for(ensemble.members(), 1, threads, [&](Range members, int /*thread*/) {
      for (auto k = int(members.begin); k < members.end; ++k) {
        file_->read(k, access, ensemble.member(k));
        coding_->decode(k, rows, ensemble.member(k));
      }
    });
  });
}

std::pair<std::vector<Range>, std::vector<Range>> ScratchMembers::watched_in(Index band) const {
  std::vector<Range> of_whole;
  std::vector<Range> of_band;
  Index first = 0;
  for (const Range level : watched_.empty() ? std::vector<Range>() : cut_.rows(band)) {
    for (const Range rows : marked_ranges(watched_, level)) {
      of_whole.push_back(rows);
      of_band.push_back({rows.begin - level.begin + first, rows.end - level.begin + first});
    }
    first += level.size();
  }
  return {std::move(of_whole), std::move(of_band)};
}

void ScratchMembers::make_exact_file() {
  std::vector<RowFile::Segment> segments;
  for (Index band = 0; band < cut_.size(); ++band) {
    for (const Range rows : watched_in(band).first) segments.push_back({rows, band, false});
  }
  exact_.emplace(folder_, std::move(segments), files_.members());
}

void ScratchMembers::save_band(Index band, Ensemble& ensemble, int threads) {
  const std::vector<Range> rows = cut_.rows(band);
  const RowFile::Access access = file_->locate(rows);
  const auto watched = watched_in(band);
  std::atomic<Index> clipped = 0;
  ranks_.together([&] {
    if (!exact_) make_exact_file();
    const RowFile::Access exact = exact_->locate(watched.first);
    parallel_for(ensemble.members(), 1, threads, [&](Range members, int /*thread*/) {
      std::vector<double> values(size_of(watched.second));
      for (auto k = int(members.begin); k < members.end; ++k) {
        gather_rows(ensemble.member(k), watched.second, std::span(values));
        exact_->write(k, exact, std::span(values));
        clipped += coding_->encode(k, rows, ensemble.member(k));
        file_->write(k, access, ensemble.member(k));
      }
    });
  });
  clipped_ += clipped;
}

void ScratchMembers::select(std::vector<Range> rows) {
  selected_ = std::move(rows);
  selection_ = (exact_ ? exact_ : file_)->locate(selected_, true);
  watched_.resize(whole_.rows());
  for (const Range range : selected_)
    std::fill_n(watched_.begin() + range.begin, range.size(), true);
}

void ScratchMembers::load(int member, std::span<double> values) const {
  (exact_ ? exact_ : file_)->read(member, selection_, values);
  if (!exact_) coding_->decode(member, selected_, values);
}

}  // namespace covey
