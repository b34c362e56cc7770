#include "framework/observations/equivalents.hpp"

#include <memory>

#include "framework/state/stored_members.hpp"

namespace covey {

Equivalents::Equivalents(const OperatorContext& context, const Operator& plan,
                         const Ensemble& ensemble, Index size)
    : plan_(plan), ensemble_(ensemble) {
  std::vector<bool> marks(ensemble.stored() == nullptr ? 0 : context.layout.rows());
  computed_ = ensemble.stored() != nullptr && plan.mark_rows(marks);
  if (computed_) {
    compute(context, marks, size);
  } else {
    values_ = plan.fetch(ensemble);
  }
}

void Equivalents::compute(const OperatorContext& context, const std::vector<bool>& marks,
                          Index size) {
  const Communicator& all = context.groups.filter();
  const int m = ensemble_.members();
  std::vector<Range> rows;
  std::vector<double> loaded;
  // Only the pages of the marked rows are ever touched.
  std::unique_ptr<double[]> memory;
  all.together([&] {
    for (const FieldRows& field : context.layout.fields()) {
      const std::vector<Range> own = marked_ranges(marks, field.rows());
      rows.insert(rows.end(), own.begin(), own.end());
    }
    ensemble_.stored()->select(rows);
    loaded.resize(size_of(rows));
    memory = std::make_unique_for_overwrite<double[]>(context.layout.rows());
    values_.reserve(size * m);
  });
  Ensemble member(memory.get(), context.layout.rows(), 1, context.layout.rows());
  for (int k = 0; k < m; ++k) {
    all.together([&] { ensemble_.stored()->load(k, loaded); });
    scatter_rows(std::span(loaded), rows, member.member(0));
    const Buffer fetched = plan_.fetch(member);
    for (Index o = 0; o < size; ++o) plan_.apply(member, fetched, o, values_.data() + o * m + k);
  }
}

}  // namespace covey
