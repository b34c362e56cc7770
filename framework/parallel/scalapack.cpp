// Unless the build links it, the library is loaded when first needed: OpenBLAS starts a thread for
// each core as soon as it is loaded, and would do so on every rank of every run.
#include "framework/parallel/scalapack.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <omp.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <map>
#include <optional>

#ifndef COVEY_SCALAPACK_LIBRARY
#define COVEY_SCALAPACK_LIBRARY ""
#endif

#ifdef COVEY_SCALAPACK_LINKED
// `call` gives each its arguments.
extern "C" void Csys2blacs_handle(), Cfree_blacs_system_handle(), Cblacs_gridinit(),
    Cblacs_gridexit(), pdsyevd_(), pdsyrk_(), pdpotrf_(), pdtrsm_();
#endif

namespace covey {
namespace {

constexpr int first = 1;
constexpr double one = 1;
constexpr double zero = 0;

#ifdef COVEY_SCALAPACK_LINKED

constexpr bool configured = true;

std::string load_failure() { return ""; }

void* find(const char* name) {
  static const std::map<std::string_view, void (*)()> linked{
      {"Csys2blacs_handle", Csys2blacs_handle},
      {"Cfree_blacs_system_handle", Cfree_blacs_system_handle},
      {"Cblacs_gridinit", Cblacs_gridinit},
      {"Cblacs_gridexit", Cblacs_gridexit},
      {"pdsyevd_", pdsyevd_},
      {"pdsyrk_", pdsyrk_},
      {"pdpotrf_", pdpotrf_},
      {"pdtrsm_", pdtrsm_}};
  return linked.contains(name) ? reinterpret_cast<void*>(linked.at(name))
                               : dlsym(RTLD_DEFAULT, name);
}

#else

constexpr bool configured = !std::string_view(COVEY_SCALAPACK_LIBRARY).empty();

struct Library {
  void* handle;
  /// Why there is no handle.
  std::string failure;
};

Library load() {
  constexpr const char* variable = "OPENBLAS_NUM_THREADS";
  std::optional<std::string> before;
  if (const char* value = std::getenv(variable)) before = value;
  setenv(variable, "1", 1);
  const char* named = std::getenv("COVEY_SCALAPACK_LIBRARY");
  void* handle = dlopen(named == nullptr ? COVEY_SCALAPACK_LIBRARY : named, RTLD_NOW | RTLD_LOCAL);
  before ? setenv(variable, before->c_str(), 1) : unsetenv(variable);
  return {handle, handle == nullptr ? dlerror() : ""};
}

const Library& library() {
  static const Library loaded = load();
  return loaded;
}

void* find(const char* name) { return dlsym(library().handle, name); }

std::string load_failure() {
  if (library().handle == nullptr) return library().failure;
  const bool whole = find("pdsyevd_") != nullptr && find("Cblacs_gridinit") != nullptr;
  return whole ? "" : "the library lacks pdsyevd or the BLACS";
}

#endif

/// Fortran routines take pointers, and then the length of each text.
template <class Result = void, class... Arguments>
Result call(const char* name, Arguments... arguments) {
  return reinterpret_cast<Result (*)(Arguments...)>(find(name))(arguments...);
}
constexpr std::size_t letter = 1;

/// Returns the number before. Something else in the process may have loaded OpenBLAS first.
int set_blas_threads(int threads) {
  if (find("openblas_set_num_threads") == nullptr) return 1;
  const int before = call<int>("openblas_get_num_threads");
  call("openblas_set_num_threads", threads);
  return before;
}

std::vector<Index> held(Index size, Index parts, Index part) {
  std::vector<Index> indices;
  for (Index index = 0; index < size; ++index) {
    if (index / ProcessGrid::block % parts == part) indices.push_back(index);
  }
  return indices;
}

const int* row_count(const SpreadMatrix& a) { return &a.descriptor[2]; }
const int* column_count(const SpreadMatrix& a) { return &a.descriptor[3]; }

}  // namespace

bool has_scalapack() { return configured; }

bool load_scalapack(const Communicator& communicator, std::string& warning) {
  if (!configured) return false;
  try {
    communicator.together([] {
      if (const std::string failure = load_failure(); !failure.empty()) throw Error(failure);
    });
    return true;
  } catch (const Error& error) {
    warning =
        fmt::format("cannot load ScaLAPACK, so every rank does the whole solve: {}", error.what());
    return false;
  }
}

ProcessGrid::ProcessGrid(const Communicator& communicator, Index size)
    : communicator_(communicator), openmp_threads_(omp_get_max_threads()) {
  // Each rank gets a block, and on a large grid 256 × 256 elements, or messages would dominate.
  const Index side = std::min((size + block - 1) / block, std::max<Index>(4, size / 256));
  shape_[0] = int(std::min(side, Index(std::sqrt(communicator.size()))));
  shape_[1] = int(std::min<Index>(side, communicator.size() / shape_[0]));
  system_ = context_ = call<int>("Csys2blacs_handle", communicator.handle());
  call("Cblacs_gridinit", &context_, "Row", shape_[0], shape_[1]);
  blas_threads_ = set_blas_threads(1);
  omp_set_num_threads(1);
}

ProcessGrid::~ProcessGrid() {
  if (inside()) call("Cblacs_gridexit", context_);
  call("Cfree_blacs_system_handle", system_);
  set_blas_threads(blas_threads_);
  omp_set_num_threads(openmp_threads_);
}

SpreadMatrix ProcessGrid::zeros(Index rows, Index columns) const {
  SpreadMatrix a{};
  communicator_.together([&] {
    if (!inside()) return;
    a.rows = held(rows, shape_[0], communicator_.rank() / shape_[1]);
    a.columns = held(columns, shape_[1], communicator_.rank() % shape_[1]);
    const std::size_t count = a.rows.size() * a.columns.size();
    if (count > 1 << 29) {  // ScaLAPACK counts its workspace in 32 bits
      throw InputError(fmt::format("a matrix of {} × {} is too large for {} ranks; use more", rows,
                                   columns, communicator_.size()));
    }
    a.values.resize(std::max<std::size_t>(count, 1));
    const int stride = std::max(1, int(a.rows.size()));
    a.descriptor = {1, context_, int(rows), int(columns), block, block, 0, 0, stride};
  });
  return a;
}

std::vector<double> ProcessGrid::eigen(SpreadMatrix& a, SpreadMatrix& vectors) const {
  const int size = *row_count(a);
  std::vector<double> values(size);
  std::vector<double> work(1);
  std::vector<int> integers(7 * size + 8 * shape_[1] + 2);
  int status = 0;
  const auto decompose = [&](int work_size) {
    const int integer_count = int(integers.size());
    call("pdsyevd_", "V", "L", &size, a.values.data(), &first, &first, a.descriptor.data(),
         values.data(), vectors.values.data(), &first, &first, vectors.descriptor.data(),
         work.data(), &work_size, integers.data(), &integer_count, &status, letter, letter);
  };
  if (inside()) decompose(-1);
  // The answer to the query leaves out the panels of the back-transformation.
  communicator_.together([&] { work.resize(Index(work[0]) + block * (2 * size + 2 * block)); });
  if (inside()) decompose(int(work.size()));
  if (communicator_.any(status != 0)) throw DivergenceError("an eigen-decomposition has failed");
  return values;
}

void ProcessGrid::outer_square(const SpreadMatrix& a, SpreadMatrix& result) const {
  if (!inside()) return;
  call("pdsyrk_", "L", "N", row_count(a), column_count(a), &one, a.values.data(), &first, &first,
       a.descriptor.data(), &zero, result.values.data(), &first, &first, result.descriptor.data());
}

bool ProcessGrid::cholesky(SpreadMatrix& a) const {
  int status = 0;
  if (inside()) {
    call("pdpotrf_", "L", row_count(a), a.values.data(), &first, &first, a.descriptor.data(),
         &status, letter);
  }
  // Some versions of LAPACK let a NaN pass.
  const auto finite = [](double value) { return std::isfinite(value); };
  return !communicator_.any(status != 0 || !std::ranges::all_of(a.values, finite));
}

void ProcessGrid::solve_lower(const SpreadMatrix& lower, SpreadMatrix& b) const {
  if (!inside()) return;
  call("pdtrsm_", "L", "L", "N", "N", row_count(b), column_count(b), &one, lower.values.data(),
       &first, &first, lower.descriptor.data(), b.values.data(), &first, &first,
       b.descriptor.data());
}

}  // namespace covey
