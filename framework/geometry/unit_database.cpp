#include "framework/geometry/unit_database.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <udunits2.h>

#include <cstdlib>
#include <filesystem>

#include "covey/base.hpp"

#ifndef COVEY_UNITS_INSTALLED
#define COVEY_UNITS_INSTALLED ""
#define COVEY_UNITS_AT_BUILD ""
#endif

namespace covey {
namespace {

namespace fs = std::filesystem;

/// The file that holds this code: the shared library, or a program that has linked the static one.
fs::path own_file() {
  Dl_info found{};
  dladdr(reinterpret_cast<void*>(&read_unit_database), &found);
  const fs::path file = found.dli_fname == nullptr ? "" : found.dli_fname;
  std::error_code ignored;
  return fs::canonical(file.has_parent_path() ? file : "/proc/self/exe", ignored);
}

}  // namespace

const ut_system* read_unit_database() {
  if (const ut_system* system = ut_read_xml(nullptr)) return system;
  if (const char* named = std::getenv("UDUNITS2_XML_PATH")) {
    throw Error(fmt::format("UDUNITS2_XML_PATH = {}: expected the file udunits2.xml", named));
  }
  for (const fs::path& folder :
       {own_file().parent_path() / COVEY_UNITS_INSTALLED, fs::path(COVEY_UNITS_AT_BUILD)}) {
    if (const ut_system* system = ut_read_xml((folder / "udunits2.xml").c_str())) return system;
  }
  throw Error("cannot find udunits2.xml, the database of UDUNITS; set UDUNITS2_XML_PATH to it");
}

}  // namespace covey
