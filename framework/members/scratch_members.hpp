// The members of some files, parked in a scratch file while they are analysed band by band.
#pragma once

#include "framework/members/member_coding.hpp"
#include "framework/members/row_file.hpp"
#include "framework/state/band_cut.hpp"

namespace covey {

/// Each file is read once and written once, in its own order. In between, the numbers are kept as
/// the files store them, and become doubles only in the band that is analysed.
class ScratchMembers : public StoredMembers {
 public:
  /// Collective. Makes the scratch file in `folder`. `files`, `whole` and `cut` must outlive this.
  ScratchMembers(const Communicator& ranks, const MemberFiles& files, const Layout& whole,
                 const BandCut& cut, std::string folder);

  /// Collective. As those of MemberFiles.
  Index read(Layout& whole);
  void read_beside(double fill);
  /// The members are gone afterwards.
  Index write(const OutputDirectory& output) const;

  /// Collective. Fills the ensemble of a band.
  void load_band(Index band, Ensemble& ensemble, int threads) const;
  /// Collective. Stores the analysis of a band, which the ensemble loses.
  void save_band(Index band, Ensemble& ensemble, int threads);

  void select(std::vector<Range> rows) override;
  void load(int member, std::span<double> values) const override;

 private:
  /// The selected rows so far within a band, as rows of the whole and of the band.
  std::pair<std::vector<Range>, std::vector<Range>> watched_in(Index band) const;
  void make_exact_file();

  const Communicator& ranks_;
  const MemberFiles& files_;
  const Layout& whole_;
  const BandCut& cut_;
  std::string folder_;
  std::optional<RowFile> file_;
  std::optional<MemberCoding> coding_;
  Index clipped_ = 0;

  std::vector<Range> selected_;
  RowFile::Access selection_;
  /// All rows that were selected before the first band was saved, and their analysis as doubles.
  std::vector<bool> watched_;
  std::optional<RowFile> exact_;
};

}  // namespace covey
