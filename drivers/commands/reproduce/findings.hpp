// A paper's numbers beside Covey's.
#pragma once

#include <string>
#include <vector>

#include "framework/output/summary.hpp"

namespace covey {

using Doubles = std::vector<double>;
using Texts = std::vector<std::string>;

/// One value from each run; NaN for a run that has lost the truth.
struct Sample {
  Doubles values;

  /// The other runs' values, ascending. The statistics are of these, and NaN if there are too few.
  Doubles kept() const;
  double mean() const;
  double deviation() const;
  double median() const;
  /// The mean, or NaN if any run is lost.
  double mean_of_all() const;
};

struct Curve {
  std::string name;
  Doubles x;
  Doubles y;
};

struct Curves {
  std::string title;
  std::string x_label;
  std::string y_label;
  /// "lines", "bars" or "points".
  std::string kind = "lines";
  bool logarithmic = false;
  std::vector<Curve> curves;
};

struct ScoreGrid {
  std::string title;
  std::string x_label;
  Doubles x;
  std::string y_label;
  Doubles y;
  /// RMSEs, a row for each y.
  std::vector<Doubles> rows;
};

/// The tables and figures of `covey reproduce`.
class Findings {
 public:
  void begin_paper(const std::string& citation) { paper_ = citation; }
  void begin_table(const std::string& title) { tables_.push_back({paper_, title}); }
  /// Adds a row to the last table. `published` is only ever printed.
  void compare(const std::string& label, const std::string& published, const Sample& ours);
  void draw(const Curves& figure);
  void draw(const ScoreGrid& figure);

  /// The present paper's tables, for a terminal.
  std::string tables_of_paper() const;
  /// For figures.json.
  Summary figures() const;
  /// For summary.json.
  const Summary& comparisons() const { return comparisons_; }

 private:
  struct Table {
    std::string paper;
    std::string title;
    std::vector<Texts> rows;
  };
  /// Returns the prefix of the new figure's keys.
  std::string begin_figure(const std::string& title, const std::string& kind,
                           const std::string& x_label, const Doubles& x,
                           const std::string& y_label);

  std::string paper_;
  std::vector<Table> tables_;
  Summary figures_;
  Summary comparisons_;
  int figure_count_ = 0;
  int comparison_count_ = 0;
};

}  // namespace covey
