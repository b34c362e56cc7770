// The members of some files, parked while they are analysed band by band.
#pragma once

#include <map>

#include "framework/members/land_numbers.hpp"
#include "framework/members/member_coding.hpp"
#include "framework/members/row_store.hpp"
#include "framework/state/band_cut.hpp"

namespace covey {

/// Each file is read once and written once, in its own order. In between, the numbers are kept as
/// the files store them, without land, and become doubles only in the band that is analysed.
class ScratchMembers : public StoredMembers {
 public:
  /// Collective. What exceeds `memory` bytes goes to scratch files in `folder`. `files`, `whole`
  /// and `cut` must outlive this.
  ScratchMembers(const Communicator& ranks, const MemberFiles& files, const Layout& whole,
                 const BandCut& cut, std::string folder, double memory);

  /// Collective. As those of MemberFiles.
  Index read(Layout& whole);
  void read_beside(double fill);
  /// The members are gone afterwards.
  Index write(const OutputDirectory& output) const;

  /// Gets some rows of a band, of one group of members after another, while they are in the cache.
  /// Threads call it at once, for different rows.
  using Inspection = std::function<void(Range rows, Range members)>;
  /// Collective. Fills the ensemble of a band. Its masked rows may keep the numbers that they had.
  void load_band(Index band, Ensemble& ensemble, int threads, const Inspection& inspect) const;
  /// Collective. Stores the analysis of a band, which the ensemble loses.
  void save_band(Index band, Ensemble& ensemble, int threads, const Inspection& inspect);

  void select(std::vector<Range> rows) override;
  void load(int member, std::span<double> values) const override;

 private:
  /// Rows that are read from a file at once, and written so again.
  struct Piece {
    std::vector<Range> rows;
    bool narrow = false;
    RowStore::Access access;
    /// For each member.
    std::vector<LandNumbers::Kept> land;
  };

  /// Makes room for some rows, but for long runs of land. Returns false if that leaves none.
  bool admit(RowRanges rows, bool narrow, const MemberFiles::RowTest& land);
  /// Takes in the rows where the first member has the `land_value`, but not all others do.
  void admit_false_land(Piece& piece, const Layout& masked);
  void put(int member, Piece& piece, Numbers stored);
  void get(int member, const Piece& piece, Numbers stored) const;
  /// Collective. Calls `work(rows of the whole, the same of the band)` on parts that fit the cache.
  void for_each_part(Index band, int threads,
                     const std::function<void(RowRanges, Range)>& work) const;
  /// Those of some rows that have been selected so far, and their positions among those rows.
  std::pair<std::vector<Range>, std::vector<Range>> watched_in(RowRanges rows) const;
  void make_exact_store();

  const Communicator& ranks_;
  const MemberFiles& files_;
  const Layout& whole_;
  const BandCut& cut_;
  std::string folder_;
  /// One for each level and band, by their rows.
  std::vector<RowStore::Segment> levels_;
  std::optional<RowStore> store_;
  /// By their first row.
  std::map<Index, Piece> pieces_;
  LandNumbers land_;
  std::optional<MemberCoding> coding_;
  Index clipped_ = 0;

  std::vector<Range> selected_;
  RowStore::Access selection_;
  /// All rows that were selected before the first band was saved, and their analysis as doubles.
  std::vector<Range> watched_;
  std::optional<RowStore> exact_;
  double exact_memory_;
};

}  // namespace covey
