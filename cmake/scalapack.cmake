# ScaLAPACK is optional, and must be built for the same MPI. A shared library is loaded on first use.
# One that comes in several parts (MKL) or with the compiler's wrapper (Cray) is linked instead.
option(COVEY_SCALAPACK "Share large solves through ScaLAPACK, if it is found" ON)
set(COVEY_SCALAPACK_LINK "" CACHE STRING "Link ScaLAPACK by these flags; ON if the compiler adds them")
if(COVEY_SCALAPACK AND COVEY_SCALAPACK_LINK)
  if(NOT COVEY_SCALAPACK_LINK STREQUAL ON)
    separate_arguments(flags UNIX_COMMAND ${COVEY_SCALAPACK_LINK})
  endif()
  include(CheckCXXSourceCompiles)
  set(CMAKE_REQUIRED_LIBRARIES ${flags} MPI::MPI_CXX OpenMP::OpenMP_CXX)
  unset(covey_scalapack_links CACHE)
  check_cxx_source_compiles([[extern "C" void pdsyevd_(), Cblacs_gridinit();
    int main() { pdsyevd_(); Cblacs_gridinit(); }]] covey_scalapack_links)
  if(NOT covey_scalapack_links)
    message(FATAL_ERROR "COVEY_SCALAPACK_LINK = ${COVEY_SCALAPACK_LINK}: expected flags that link "
                        "ScaLAPACK with its BLACS")
  endif()
  target_link_libraries(covey_dependencies INTERFACE ${flags})
  set_source_files_properties(parallel/scalapack.cpp PROPERTIES
    COMPILE_DEFINITIONS COVEY_SCALAPACK_LINKED)
  return()
endif()

if(COVEY_SCALAPACK)
  string(REGEX MATCH "openmpi|mpich" flavour "${MPI_C_INCLUDE_DIRS};${MPI_C_LIBRARIES}")
  set(suffix ${CMAKE_SHARED_LIBRARY_SUFFIX})
  find_library(COVEY_SCALAPACK_LIBRARY NAMES libscalapack-${flavour}${suffix} libscalapack${suffix}
               NAMES_PER_DIR HINTS ENV LD_LIBRARY_PATH)
endif()
if(COVEY_SCALAPACK AND COVEY_SCALAPACK_LIBRARY)
  message(STATUS "Found ScaLAPACK: ${COVEY_SCALAPACK_LIBRARY}")
  set_source_files_properties(parallel/scalapack.cpp PROPERTIES
    COMPILE_DEFINITIONS COVEY_SCALAPACK_LIBRARY="${COVEY_SCALAPACK_LIBRARY}")
else()
  message(STATUS "Without ScaLAPACK: every rank does the whole of a large solve")
endif()
