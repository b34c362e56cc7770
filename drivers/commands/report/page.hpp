// The report's HTML page.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "drivers/commands/report/plot.hpp"

namespace covey::report {

using Texts = std::vector<std::string>;

enum class Verdict { good, doubtful, bad };

/// An HTML page that needs no other file, built from the top down. It takes plain text only.
class Page {
 public:
  /// Starts a result. The first names the page.
  void title(const std::string& title, const std::string& subtitle);
  void heading(const std::string& heading);
  void paragraph(const std::string& text);
  void verdict(Verdict verdict, const std::string& headline, const std::string& reason);
  /// Names with their values, in large type.
  void headline_figures(const std::vector<std::pair<std::string, std::string>>& figures);
  void figure(const Figure& figure);
  /// Rows beyond a few hundred are only counted.
  void table(const std::string& title, const Texts& columns, const std::vector<Texts>& rows);
  /// Text that is folded away.
  void listing(const std::string& title, const std::string& text);

  std::string html() const;

 private:
  std::string title_;
  std::string body_;
};

}  // namespace covey::report
