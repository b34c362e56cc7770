// The compiled part of the Python package; covey/__init__.py gives it its public form.
// Collective calls release the interpreter's lock, because threads may call back into Python. So
// callbacks are held as std::function, which pybind11 makes take the lock.
#include <pybind11/functional.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "covey/assimilation.hpp"
#include "drivers/bindings/c/first_step.hpp"
#include "framework/parallel/mpi_checks.hpp"

namespace py = pybind11;

namespace covey {
namespace {

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Visit = std::function<void(int)>;
using Unlocked = py::call_guard<py::gil_scoped_release>;

/// The array under a key, or nothing for None.
template <class T>
std::vector<T> items(const py::dict& given, const char* key) {
  if (given[key].is_none()) return {};
  const auto array = given[key].cast<Array<T>>();
  return {array.data(), array.data() + array.size()};
}

/// From an array with the dimensions x, y, z and the slices, in that order; or from None.
FieldArray make_array(const py::handle& given) {
  if (given.is_none()) return {};
  auto values = given.cast<py::array>();
  FieldArray array = static_cast<double*>(values.mutable_data());
  if (values.itemsize() == sizeof(float)) array = static_cast<float*>(values.mutable_data());
  for (int d = 0; d < 4; ++d) {
    array.sizes.push_back(values.shape(d));
    array.strides[d] = values.strides(d) / values.itemsize();
  }
  return array;
}

Field make_field(const py::dict& given) {
  const FieldArray values = make_array(given["values"]);
  const auto text = [&](const char* key) { return given[key].cast<std::string>(); };
  const auto axis = [&](int n, const char* name) {
    return Axis{.size = values.sizes[n],
                .first = items<Index>(given, "first").at(n),
                .stride = values.strides[n],
                .coordinates = items<double>(given, name),
                .global_size = items<Index>(given, "global_shape").at(n)};
  };
  Field field{.name = text("name"),
              .values = values.values,
              .x = axis(0, "x"),
              .y = axis(1, "y"),
              .z = axis(2, "z"),
              .point_x = items<double>(given, "point_x"),
              .point_y = items<double>(given, "point_y"),
              .mask = items<unsigned char>(given, "mask"),
              .parameter = given["parameter"].cast<bool>(),
              .point_z = make_array(given["point_z"]),
              .previous = make_array(given["previous"]),
              .units = text("units"),
              .z_kind = text("z_kind"),
              .z_units = text("z_units"),
              .slices = given["sliced"].cast<bool>() ? values.sizes[3] : 0,
              .slice_stride = values.strides[3]};
  field.x.indices = items<Index>(given, "indices");
  field.y.indices = items<Index>(given, "y_indices");
  return field;
}

/// From a function of two ids, a square matrix indexed by them, or None.
std::function<double(Index, Index)> make_correlation(const py::object& given) {
  if (given.is_none() || py::hasattr(given, "__call__")) {
    return given.cast<std::function<double(Index, Index)>>();
  }
  const auto array = given.cast<Array<double>>();
  return [matrix = std::vector(array.data(), array.data() + array.size()), size = array.shape(0)](
             Index a, Index b) {
    if (std::max(a, b) >= size) throw InputError("an id lies beyond the matrix of correlations");
    return matrix[a * size + b];
  };
}

ObservationSet make_set(const py::dict& given) {
  const auto field = given["field"].cast<std::string>();
  ObservationSet set{.name = given["name"].cast<std::string>(),
                     .observe = Interpolation{field},
                     .values = items<double>(given, "values"),
                     .errors = items<double>(given, "errors"),
                     .x = items<double>(given, "x"),
                     .y = items<double>(given, "y"),
                     .z = items<double>(given, "z"),
                     .ids = items<Index>(given, "ids"),
                     .replicated = given["replicated"].cast<bool>(),
                     .assimilate = given["assimilate"].cast<bool>(),
                     .radius = given["radius"].cast<double>(),
                     .updates = given["updates"].cast<std::vector<std::string>>(),
                     .innovation_limit = given["innovation_limit"].cast<double>(),
                     .correlation = make_correlation(given["correlation"]),
                     .vertical_radius = given["vertical_radius"].cast<double>(),
                     .surface = given["surface"].cast<bool>()};
  if (!given["indices"].is_none()) set.observe = Selection{field, items<Index>(given, "indices")};
  if (given["operator"].is_none()) return set;
  set.observe = [call = given["operator"].cast<std::function<Array<double>(int)>>()](
                    int member, std::span<double> observed) {
    const py::gil_scoped_acquire lock;
    const Array<double> values = call(member);
    if (values.size() != std::ssize(observed)) {
      throw InputError("the operator must return one value for each observation");
    }
    std::copy_n(values.data(), values.size(), observed.begin());
  };
  return set;
}

/// A copy, or None for an empty matrix.
py::object to_array(const Matrix& matrix) {
  if (matrix.rows() == 0) return py::none();
  const Index bytes = sizeof(double);
  return py::array_t<double>({matrix.rows(), matrix.columns()}, {matrix.stride() * bytes, bytes},
                             matrix.data());
}

class PythonFilter : public Filter {
 public:
  explicit PythonFilter(const py::handle& given)
      : solve_(given.attr("_weights").cast<decltype(solve_)>()),
        traits_{.needs_perturbations = given.attr("needs_perturbations").cast<bool>(),
                .needs_state_gram = given.attr("needs_state_gram").cast<bool>(),
                .localizable = given.attr("localizable").cast<bool>(),
                .kalman_mean = given.attr("kalman_mean").cast<bool>()} {}

  FilterTraits traits() const override { return traits_; }

  void solve(const EnsembleProblem& problem, Weights& weights) override {
    const py::gil_scoped_acquire lock;
    const Index m = problem.members();
    const Array<double> rows = solve_(py::make_tuple(
        to_array(problem.gram), Array<double>(m, problem.innovation.data()), problem.observations,
        to_array(problem.perturbations), to_array(problem.state_gram), Random(problem.random)));
    std::copy_n(rows.data(0), m, weights.mean.begin());
    for (Index i = 0; i < m; ++i) std::copy_n(rows.data(i + 1), m, &weights.transform(i, 0));
  }

 private:
  /// Returns the mean above the transform.
  std::function<Array<double>(py::tuple)> solve_;
  FilterTraits traits_;
};

class PythonSerialFilter : public SerialFilter {
 public:
  explicit PythonSerialFilter(const py::handle& given)
      : gain_share_(given.attr("gain_share").cast<decltype(gain_share_)>()) {}

  double gain_share(double variance) const override { return gain_share_(variance); }

 private:
  std::function<double(double)> gain_share_;
};

template <class Made>
FilterFactory copies_of(const Made& filter) {
  return [filter](const Config& /*config*/) { return std::make_unique<Made>(filter); };
}

FilterRegistry make_filters(const py::dict& own) {
  FilterRegistry filters = builtin_filters();
  for (const auto& [name, given] : own) {
    filters[name.cast<std::string>()] = py::hasattr(given, "gain_share")
                                            ? copies_of(PythonSerialFilter(given))
                                            : copies_of(PythonFilter(given));
  }
  return filters;
}

Config read_config(MPI_Fint parent, const std::string& file,
                   const std::map<std::string, Config::Value>& options) {
  require_own_mpi();
  Config config;
  before_assimilation(MPI_Comm_f2c(parent), [&] {
    if (!file.empty()) config = Config::read(file);
    for (const auto& [key, value] : options) config.set(key, value);
  });
  return config;
}

struct Coupling : Model {
  Coupling(MPI_Fint parent, const std::string& file,
           const std::map<std::string, Config::Value>& options, const py::dict& filters,
           const std::function<void(int, std::string_view)>& log)
      : config(read_config(parent, file, options)),
        assimilation(
            MPI_Comm_f2c(parent), config, make_filters(filters),
            [log](Severity severity, std::string_view text) { log(int(severity), text); }) {}
  std::vector<Field> fields() override { return {}; }
  void initialize(int member) override { on_initialize(member); }
  void advance(int member, Index from, Index to) override { on_advance(member, from, to); }
  void put_state(int member) override {
    if (on_put) on_put(member);
  }
  void get_state(int member) override {
    if (on_get) on_get(member);
  }

  Config config;
  Assimilation assimilation;
  Visit on_initialize;
  std::function<void(int, Index, Index)> on_advance;
  Visit on_put;
  Visit on_get;
};

}  // namespace
}  // namespace covey

PYBIND11_MODULE(_covey, module) {
  using namespace covey;
  const auto& error = py::register_exception<Error>(module, "Error");
  py::register_exception<InputError>(module, "InputError", error);
  py::register_exception<DivergenceError>(module, "DivergenceError", error);
  module.attr("version") = version();
  py::class_<Random>(module, "Random")
      .def(py::init<Index, std::string_view, Index>(), py::arg("seed"), py::arg("purpose"),
           py::arg("cycle") = 0)
      .def("uniform", &Random::uniform, py::arg("member"), py::arg("index"))
      .def("normal", &Random::normal, py::arg("member"), py::arg("index"));
  py::class_<Coupling>(module, "Coupling")
      .def(py::init<MPI_Fint, const std::string&, const std::map<std::string, Config::Value>&,
                    const py::dict&, const std::function<void(int, std::string_view)>&>())
      .def("layout",
           [](const Coupling& c) {
             return py::make_tuple(MPI_Comm_c2f(c.assimilation.model_communicator()),
                                   MPI_Comm_c2f(c.assimilation.component_communicator()),
                                   c.assimilation.group(), c.assimilation.members());
           })
      .def("option", [](const Coupling& c, const std::string& key) { return c.config.value(key); })
      .def("set_geometry",
           [](Coupling& c, bool spherical, double period_x, double period_y) {
             c.assimilation.set_geometry({spherical, period_x, period_y});
           })
      .def("add_field",
           [](Coupling& c, const py::dict& given) { c.assimilation.add_field(make_field(given)); })
      .def("move_field",
           [](Coupling& c, const std::string& name, const py::handle& values,
              const py::handle& previous, const py::handle& point_z, int block) {
             c.assimilation.move_field(name, make_array(values), make_array(previous),
                                       make_array(point_z), block);
           })
      .def("close", [](Coupling& c) { c.assimilation.close(); })
      .def("set_observations",
           [](Coupling& c, const std::function<py::list(Index)>& source) {
             c.assimilation.set_observations([source](Index step) {
               const py::gil_scoped_acquire lock;
               std::vector<ObservationSet> sets;
               for (const py::handle set : source(step))
                 sets.push_back(make_set(set.cast<py::dict>()));
               return sets;
             });
           })
      .def("set_hooks",
           [](Coupling& c, const Hook& before, const Hook& after) {
             c.assimilation.before_analysis(before);
             c.assimilation.after_analysis(after);
           })
      .def("set_static_ensemble",
           [](Coupling& c, const Visit& fill) { c.assimilation.set_static_ensemble(fill); })
      .def("statistics", [](const Coupling& c) { return c.assimilation.statistics(); })
      .def("singular_values", [](const Coupling& c) { return c.assimilation.singular_values(); })
      .def("growth_rates", [](const Coupling& c) { return c.assimilation.growth_rates(); })
      .def("start_ensemble", [](Coupling& c) { c.assimilation.start_ensemble(); })
      .def("replaced", [](const Coupling& c) { return c.assimilation.replaced(); })
      .def("stopped", [](const Coupling& c) { return c.assimilation.stopped(); })
      .def("checkpoint",
           [](Coupling& c, const std::string& path) { c.assimilation.checkpoint(path); })
      .def("restart",
           [](Coupling& c, const std::string& path) { return c.assimilation.restart(path); })
      .def("for_each_smoothed",
           [](Coupling& c, int lag, const Hook& visit) {
             return c.assimilation.for_each_smoothed(lag, visit);
           })
      .def_readwrite("initialize", &Coupling::on_initialize)
      .def_readwrite("advance", &Coupling::on_advance)
      .def_readwrite("put_state", &Coupling::on_put)
      .def_readwrite("get_state", &Coupling::on_get)
      .def(
          "assimilate", [](Coupling& c, Index step) { return c.assimilation.assimilate(step); },
          Unlocked())
      .def(
          "run", [](Coupling& c, Index last_step) { c.assimilation.run(c, last_step); }, Unlocked())
      .def(
          "for_each_member",
          [](Coupling& c, const Visit& visit) { c.assimilation.for_each_member(visit); },
          Unlocked());
}
