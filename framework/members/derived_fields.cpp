#include "framework/members/derived_fields.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/members/axes.hpp"
#include "framework/members/horizontal_grid.hpp"
#include "framework/members/vertical_coordinate.hpp"
#include "framework/members/vertical_sources.hpp"

namespace covey {
namespace {

/// Words that are the same for two hosts if a derivation gives both the same values.
std::string cells_of(const ModelVariable& host, const NetcdfFile& file,
                     const Derivation& derivation) {
  std::string words = host.computed_from;
  for (int axis = 0; axis < 3; ++axis) {
    words += fmt::format(" {} {}",
                         host.axes[axis] < 0 ? "" : host.variable.dimensions[host.axes[axis]].name,
                         host.coordinates[axis] ? host.coordinates[axis]->name : "");
  }
  for (const Derivation::Input& input : derivation.inputs) {
    const auto term = input.variable.empty() ? std::nullopt : host.find(file, input.variable);
    for (const int further : host.further) {
      if (term && position_of(*term, host.variable.dimensions[further].name) >= 0)
        words += fmt::format(" {}", host.start[further]);
    }
  }
  return words;
}

}  // namespace

DerivedFields::DerivedFields(const Source& first, const MemberFileSettings& settings)
    : settings_(settings) {
  for (const ModelVariable& model : first.variables) add_host(first.file, model);
  for (const Operand& operand : settings.operands) add_operand(first.file, operand);
  find_idle_entries(first.file);
}

void DerivedFields::add_host(const NetcdfFile& file, ModelVariable model) {
  VerticalSources sources = find_vertical_sources(model, file, settings_.grid);
  std::vector<Part> pieces = pieces_of(file, model);
  Host& host = hosts_.emplace_back(
      Host{std::move(model), std::move(pieces), {}, sources.configured, sources.doubt});
  for (Derivation& derivation : sources.coordinates) {
    const auto same = std::ranges::find_if(derived_, [&](const Derived& other) {
      return other.is_coordinate && other.derivation.label == derivation.label &&
             cells_of(hosts_[other.host].model, file, derivation) ==
                 cells_of(host.model, file, derivation);
    });
    host.coordinates.push_back(same - derived_.begin());
    if (same != derived_.end()) continue;
    std::string name = fmt::format("{} at the cells of {}", derivation.label, host.model.name);
    derived_.push_back({std::move(name), hosts_.size() - 1, std::move(derivation), true});
  }
}

// One that the members do not each have is taken at the cells of the observed variable.
void DerivedFields::add_operand(const NetcdfFile& file, const Operand& operand) {
  const auto host_named = [&](const std::string& name) {
    return std::size_t(
        std::ranges::find(hosts_, name, [](const Host& host) { return host.model.name; }) -
        hosts_.begin());
  };
  if (host_named(operand.name) < hosts_.size() ||
      std::ranges::count(derived_, operand.name, &Derived::name) > 0)
    return;
  const GridFiles grid_files = hosts_[0].model.grid_files;
  require_names(grid_files, file, settings_.origin, operand.key, {operand.name});
  const std::optional<NetcdfVariable> own = file.find(operand.name);
  const std::optional<std::string>& members = settings_.grid.member_dimension;
  std::size_t host = host_named(operand.observed);
  if (own && !own->dimensions.empty() && (!members || position_of(*own, *members) >= 0)) {
    host = hosts_.size();
    add_host(file, ModelVariable(file, operand.name, settings_.grid, grid_files));
    if (!hosts_.back().model.further.empty()) {
      settings_.origin.reject(operand.key,
                              fmt::format("{} has dimensions beyond x, y and z", operand.name));
    }
  } else if (host == hosts_.size()) {
    return;  // the set's `variable` is refused later
  } else if (const auto found = hosts_[host].model.find(file, operand.name);
             !found || !Term::fit(hosts_[host].model, file, *found)) {
    settings_.origin.reject(
        operand.key, fmt::format("expected {} on the grid of {}", operand.name, operand.observed));
  }
  derived_.push_back({operand.name, host, {.inputs = {{operand.name}}}, false});
}

void DerivedFields::find_idle_entries(const NetcdfFile& file) {
  std::vector<std::string> entries = settings_.grid.vertical.thickness;
  for (const std::string& entry : settings_.grid.coordinates[2]) {
    const std::optional<GridVariable> variable = hosts_[0].model.find(file, entry);
    if (variable ? varies_by_column(*variable) : looks_like_expression(entry))
      entries.push_back(entry);
  }
  for (const std::string& entry : entries) {
    const auto uses = [&](const Derived& field) {
      const Derivation& how = field.derivation;
      return field.is_coordinate &&
             (how.label == entry || (how.sums_layers && how.inputs[0].variable == entry));
    };
    if (std::ranges::none_of(derived_, uses)) idle_.push_back(entry);
  }
}

VerticalCoordinate DerivedFields::vertical_of_host(const Host& host,
                                                   VerticalCoordinate nominal) const {
  nominal.doubt = host.doubt;
  std::vector<VerticalCoordinate> all;
  for (const std::size_t number : host.coordinates) {
    const Derived& field = derived_[number];
    all.push_back({.meaning = field.derivation.meaning,
                   .field = field.name,
                   .layered = field.derivation.sums_layers});
  }
  // Labels in metres or in hPa are not the true ones. Sigma and its like stay what they are.
  if (all.empty() || (!host.configured && !nominal.meaning.physical()))
    all.push_back(std::move(nominal));
  VerticalCoordinate first = all[0];
  first.others.assign(all.begin() + 1, all.end());
  return first;
}

void DerivedFields::describe(const NetcdfFile& first, int rank, const StripsOf& strips,
                             std::vector<StateField>& fields) const {
  const std::size_t analysed = fields.size();
  for (std::size_t v = 0; v < analysed; ++v)
    fields[v].vertical = vertical_of_host(hosts_[v], fields[v].vertical);
  for (const Derived& derived : derived_) {
    const Host& host = hosts_[derived.host];
    Field block = derived.host < analysed
                      ? fields[derived.host].blocks[0]
                      : host.model.field(first, strips(host.model).parts_of(rank));
    block.name = derived.name;
    StateField field{.name = derived.name, .parameter = block.parameter, .analysed = false};
    if (!derived.is_coordinate)
      field.vertical = vertical_of_host(host, {host.model.vertical, block.z.coordinates});
    field.blocks.push_back(std::move(block));
    if (derived.host < analysed) {
      field.horizontal = fields[derived.host].horizontal;
    } else {
      describe_grid(host.model, first, settings_.grid, strips(host.model).parts_of(rank), field);
    }
    if (derived.is_coordinate) field.blocks[0].mask.clear();
    fields.push_back(std::move(field));
  }
}

void DerivedFields::read(const Communicator& ranks, const std::optional<Source>& source,
                         const StripsOf& strips, const Layout& layout, Range members,
                         const RowVisitor& take) const {
  const std::vector<Route::Handled> readers = readers_of(ranks, members);
  Transit<double> transit;
  for (const Derived& derived : derived_) {
    const auto field = std::ranges::find(layout.fields(), derived.name, &FieldRows::name);
    if (field == layout.fields().end()) continue;
    const ModelVariable& shape = hosts_[derived.host].model;
    std::optional<ModelVariable> host;
    std::optional<DerivedReader> reader;
    ranks.together([&] {
      if (!source) return;
      if (derived.host < source->variables.size()) {
        host.emplace(source->variables[derived.host]);
      } else {
        host.emplace(source->file, shape.name, settings_.grid, shape.grid_files);
      }
      if (host->description() != shape.description()) {
        source->file.fail(fmt::format("{} has {}; expected {}", shape.name, host->description(),
                                      shape.description()));
      }
      reader.emplace(derived.derivation, *host, source->file, source->member);
    });
    for (const Part& piece : hosts_[derived.host].pieces) {
      ranks.together([&] {
        if (reader) reader->read(piece, transit.piece);
      });
      Route(ranks, shape, strips(shape), piece, field->rows().begin)
          .scatter(readers, transit, take);
    }
  }
}

}  // namespace covey
