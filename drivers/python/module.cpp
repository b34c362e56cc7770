// The compiled part of the Python package; covey/__init__.py gives it its public form.
#include <pybind11/functional.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "covey/assimilation.hpp"

namespace py = pybind11;

namespace covey {
namespace {

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

/// The array under a key, or nothing for None.
template <class T>
std::vector<T> items(const py::dict& given, const char* key) {
  if (given[key].is_none()) return {};
  const auto array = given[key].cast<Array<T>>();
  return {array.data(), array.data() + array.size()};
}

/// `values` has the dimensions x, y and z, in that order.
Field make_field(py::array values, const py::dict& given) {
  Field field{.name = given["name"].cast<std::string>(),
              .point_x = items<double>(given, "point_x"),
              .point_y = items<double>(given, "point_y"),
              .mask = items<unsigned char>(given, "mask")};
  field.values = static_cast<double*>(values.mutable_data());
  if (values.itemsize() == sizeof(float)) field.values = static_cast<float*>(values.mutable_data());
  const std::vector<Index> first = items<Index>(given, "first");
  const auto axis = [&](int n, const char* name) {
    return Axis{values.shape(n), first.at(n), values.strides(n) / values.itemsize(),
                items<double>(given, name)};
  };
  field.x = axis(0, "x");
  field.y = axis(1, "y");
  field.z = axis(2, "z");
  field.x.indices = items<Index>(given, "indices");
  return field;
}

ObservationSet make_set(const py::dict& given) {
  const auto field = given["field"].cast<std::string>();
  ObservationSet set{.name = field,
                     .observe = Interpolation{field},
                     .values = items<double>(given, "values"),
                     .errors = items<double>(given, "errors"),
                     .x = items<double>(given, "x"),
                     .y = items<double>(given, "y"),
                     .z = items<double>(given, "z"),
                     .ids = items<Index>(given, "ids"),
                     .replicated = given["replicated"].cast<bool>()};
  if (!given["indices"].is_none()) set.observe = Selection{field, items<Index>(given, "indices")};
  if (given["operator"].is_none()) return set;
  set.observe = [call = py::object(given["operator"])](int member, std::span<double> observed) {
    const auto values = call(member).cast<Array<double>>();
    if (values.size() != std::ssize(observed)) {
      throw InputError("the operator must return one value for each observation");
    }
    std::copy_n(values.data(), values.size(), observed.begin());
  };
  return set;
}

struct Coupling : Model {
  Coupling(MPI_Fint parent, const Config& config)
      : assimilation(MPI_Comm_f2c(parent), config, builtin_filters(),
                     [](Severity severity, std::string_view message) {
                       if (severity == Severity::information) return;
                       py::module_::import("warnings").attr("warn")(message);
                     }) {}
  std::vector<Field> fields() override { return {}; }
  void initialize(int member) override { callbacks[0](member); }
  void advance(int member, Index from, Index to) override { callbacks[1](member, from, to); }

  Assimilation assimilation;
  py::tuple callbacks;
};

}  // namespace
}  // namespace covey

PYBIND11_MODULE(_covey, module) {
  using namespace covey;
  const auto& error = py::register_exception<Error>(module, "Error");
  py::register_exception<InputError>(module, "InputError", error);
  py::register_exception<DivergenceError>(module, "DivergenceError", error);
  py::class_<Coupling>(module, "Coupling")
      .def(py::init([](MPI_Fint parent, const std::string& file,
                       const std::map<std::string, Config::Value>& options) {
        Config config = file.empty() ? Config() : Config::read(file);
        for (const auto& [key, value] : options) config.set(key, value);
        return std::make_unique<Coupling>(parent, config);
      }))
      .def("layout",
           [](const Coupling& c) {
             return py::make_tuple(MPI_Comm_c2f(c.assimilation.model_communicator()),
                                   c.assimilation.group(), c.assimilation.members());
           })
      .def("set_geometry",
           [](Coupling& c, bool spherical, double period_x, double period_y) {
             c.assimilation.set_geometry({spherical, period_x, period_y});
           })
      .def(
          "add_field",
          [](Coupling& c, const py::array& values, const py::dict& given) {
            c.assimilation.add_field(make_field(values, given));
          },
          py::keep_alive<1, 2>())
      .def("set_observations",
           [](Coupling& c, const py::function& source) {
             c.assimilation.set_observations([source](Index step) {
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
      .def("assimilate", [](Coupling& c, Index step) { return c.assimilation.assimilate(step); })
      .def("run",
           [](Coupling& c, const py::tuple& callbacks, Index last_step) {
             c.callbacks = callbacks;
             c.assimilation.run(c, last_step);
           })
      .def("for_each_member", [](Coupling& c, const py::function& visit) {
        c.assimilation.for_each_member([&](int member) { visit(member); });
      });
}
