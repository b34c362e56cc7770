#include "framework/state/state_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>

#include "framework/state/member_access.hpp"

namespace covey {
namespace {

std::string describe_fields(const Layout& layout) {
  std::string text;
  for (const FieldRows& field : layout.fields()) {
    const Grid& grid = layout.grid_of(field);
    text += fmt::format("{}{} ({} x {} x {})", text.empty() ? "" : ", ", field.name, grid.nx,
                        grid.ny, field.levels);
  }
  return text;
}

Slab slab_of(const NetcdfVariable& variable, Index state, Range part) {
  if (variable.dimensions.size() == 1) return {{part.begin}, {part.size()}};
  return {{state, part.begin}, {1, part.size()}};
}

bool has_dimension(const NetcdfFile& file, const std::string& name) {
  return std::ranges::any_of(file.variables(), [&](const NetcdfVariable& variable) {
    return std::ranges::count(variable.dimensions, name, &NetcdfDimension::name) > 0;
  });
}

}  // namespace

StateFile::StateFile(const Communicator& ranks, const Layout& layout, const std::string& path)
    : ranks_(ranks), layout_(layout), path_(path) {
  ranks.together([&] {
    const NetcdfFile& file = file_.emplace(path);
    if (numbers("covey_format_version") != std::vector{1.0}) {
      file.fail("expected a file that Covey wrote, with covey_format_version 1");
    }
    const std::string fields = file.text_attribute({}, "covey_fields");
    if (!fields.empty() && fields != describe_fields(layout)) {
      file.fail(fmt::format("holds the fields {}; expected {}", fields, describe_fields(layout)));
    }
  });
  plan();
}

StateFile::StateFile(const Communicator& ranks, const Layout& layout, const std::string& path,
                     std::string_view configuration)
    : ranks_(ranks), layout_(layout), path_(path), partial_(path + ".partial") {
  ranks.together([&] {
    if (!ranks.root()) return;
    NetcdfFile& file = file_.emplace(partial_, NetcdfFile::Mode::create);
    file.stamp(configuration);
    file.set_attribute({}, "covey_fields", describe_fields(layout));
    file.define_dimension("x", layout.global_size());
  });
  plan();
}

StateFile::~StateFile() {
  if (partial_.empty() || !file_) return;
  file_.reset();
  std::error_code ignored;
  std::filesystem::remove(partial_, ignored);
}

void StateFile::plan() {
  slab_ = share(layout_.global_size(), ranks_.size(), ranks_.rank());
  std::vector<Index> indices(layout_.rows());
  std::vector<int> holders(indices.size());
  for (Index row = 0; row < layout_.rows(); ++row) {
    indices[row] = layout_.global_index(row);
    holders[row] = share_owner(layout_.global_size(), ranks_.size(), indices[row]);
  }
  exchange_ = Exchange(ranks_, holders);
  places_ = exchange_.forward(indices);
}

void StateFile::edit(const std::function<void(NetcdfFile&)>& work) {
  ranks_.together([&] {
    if (ranks_.root()) work(*file_);
  });
}

void StateFile::write_numbers(const std::string& name, const std::vector<double>& numbers) {
  edit([&](NetcdfFile& file) { file.set_attribute({}, name, numbers); });
}

void StateFile::write(const std::string& name, const std::string& dimension,
                      const Ensemble& states) {
  NetcdfVariable variable;
  edit([&](NetcdfFile& file) {
    std::vector<std::string> dimensions{"x"};
    if (!dimension.empty()) {
      if (!has_dimension(file, dimension)) file.define_dimension(dimension, states.members());
      dimensions.insert(dimensions.begin(), dimension);
    }
    variable = file.define_variable(name, Storage::f64, dimensions);
  });
  std::vector<double> own(layout_.rows());
  std::vector<double> slab;
  for (Index k = 0; k < states.members(); ++k) {
    read_members(states, {k, k + 1}, {0, layout_.rows()}, [&](Range rows, const Ensemble& values) {
      for (Index row = rows.begin; row < rows.end; ++row)
        own[row] = layout_.active(row) ? values.data()[row - rows.begin] : 0;
    });
    const std::vector<double> arrived = exchange_.forward(own);
    slab.assign(slab_.size(), 0);
    for (std::size_t n = 0; n < arrived.size(); ++n) slab[places_[n] - slab_.begin] = arrived[n];
    if (!ranks_.root())
      ranks_.transfer(std::array{Outgoing{0, std::as_bytes(std::span(slab))}}, {});

    std::exception_ptr failure;  // the writer goes on receiving, so that no sender hangs
    for (int rank = 0; ranks_.root() && rank < ranks_.size(); ++rank) {
      const Range part = share(layout_.global_size(), ranks_.size(), rank);
      slab.resize(part.size());
      if (rank > 0) {
        ranks_.transfer({}, std::array{Incoming{rank, std::as_writable_bytes(std::span(slab))}});
      }
      try {
        if (!failure && !slab.empty()) file_->write(variable, slab_of(variable, k, part), slab);
      } catch (const Error&) {
        failure = std::current_exception();
      }
    }
    ranks_.agree(failure);
  }
}

void StateFile::publish() {
  edit([&](NetcdfFile& file) {
    file.close();
    const int descriptor = open(partial_.c_str(), O_RDONLY);
    const bool stored = descriptor >= 0 && fsync(descriptor) == 0;
    if (descriptor >= 0) close(descriptor);
    if (!stored) file.fail("cannot be stored");
    std::filesystem::rename(partial_, path_);
  });
}

void StateFile::read(const std::string& name, Ensemble& states) const {
  NetcdfVariable variable;
  ranks_.together([&] {
    variable = file_->variable(name);
    const auto& dimensions = variable.dimensions;
    if (dimensions.size() == 2 && dimensions[0].name == "member" &&
        dimensions[0].size != states.members()) {
      file_->fail(fmt::format("holds {} members; expected the {} of ensemble.members",
                              dimensions[0].size, states.members()));
    }
    if (dimensions.empty() || dimensions.size() > 2 ||
        dimensions.back().size != layout_.global_size() ||
        variable.size() != states.members() * layout_.global_size()) {
      file_->fail(fmt::format("{} holds {} values; expected {} states of {}", name, variable.size(),
                              states.members(), layout_.global_size()));
    }
  });
  std::vector<double> slab(slab_.size());
  std::vector<double> answers(places_.size());
  for (Index k = 0; k < states.members(); ++k) {
    ranks_.together([&] {
      if (!slab.empty()) file_->read(variable, slab_of(variable, k, slab_), slab);
      if (std::ranges::all_of(slab, [](double value) { return std::isfinite(value); })) return;
      file_->fail(name + " holds a value that is not finite");
    });
    for (std::size_t n = 0; n < answers.size(); ++n) answers[n] = slab[places_[n] - slab_.begin];
    assign_rows(states, k, 0, exchange_.reverse(answers));
  }
}

}  // namespace covey
