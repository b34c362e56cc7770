// The part of MemberFiles that reads the fields that are not analysed.
#include <fmt/core.h>

#include <algorithm>

#include "framework/members/derived_fields.hpp"
#include "framework/members/member_files.hpp"

namespace covey {

void MemberFiles::derive() {
  ranks_.together([&] {
    const NetcdfFile file(paths_[0]);
    derived_ = std::make_shared<const DerivedFields>(DerivedFields::Source{file, variables(), 0},
                                                     settings_);
  });
  for (const std::string& entry : derived_->idle_entries()) {
    if (!ranks_.root()) break;
    log_(Severity::warning,
         fmt::format("{} has the levels of none of the variables, so it is the vertical "
                     "coordinate of none",
                     entry));
  }
}

void MemberFiles::add_derived(const NetcdfFile& first, std::vector<StateField>& fields) const {
  if (!derived_) return;
  derived_->describe(
      first, ranks_.rank(), [&](const ModelVariable& model) { return strips(model); }, fields);
}

void MemberFiles::read_derived(Range members, const Layout& layout, const RowVisitor& take) const {
  if (!main_.derived_ || std::ranges::all_of(layout.fields(), &FieldRows::analysed)) return;
  const int turn = Handlers(ranks_, int(members.size())).own();
  const MemberFiles& files = list_.has_columns ? *this : main_;
  const int member = list_.has_columns ? int(members.begin) + turn : 0;
  std::optional<NetcdfFile> file;
  std::optional<DerivedFields::Source> source;
  ranks_.together([&] {
    if (turn < 0) return;
    const int f = files.file_of(member);
    source.emplace(DerivedFields::Source{file.emplace(files.paths_[f]), files.variables_[f],
                                         member - files.first_member_[f]});
  });
  main_.derived_->read(
      ranks_, source, [&](const ModelVariable& model) { return strips(model); }, layout, members,
      take);
}

}  // namespace covey
