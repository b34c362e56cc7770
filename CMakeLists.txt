cmake_minimum_required(VERSION 3.25)
project(covey VERSION 0.3.0 LANGUAGES C CXX
        DESCRIPTION "MPI-parallel ensemble data assimilation")

if(PROJECT_IS_TOP_LEVEL)
  find_package(GTest QUIET)
  set(tests_by_default ${GTest_FOUND})
endif()
option(COVEY_TESTS "Build the tests" ${tests_by_default})
option(COVEY_STATIC "Build static libraries" OFF)
option(COVEY_FORTRAN "Build the Fortran module" OFF)
option(COVEY_PYTHON "Build the Python package" OFF)
option(COVEY_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  # Inside a project that has no build type, Covey optimizes its own folders and no others, unless
  # the project's flags name a level.
  get_directory_property(inherited COMPILE_OPTIONS)
  if(NOT "${CMAKE_CXX_FLAGS};${inherited}" MATCHES "(^|[ ;:])-O")
    string(APPEND CMAKE_CXX_FLAGS " -O2 -DNDEBUG")
  endif()
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

if(COVEY_STATIC)
  set(covey_kind STATIC)
else()
  set(covey_kind SHARED)
endif()

# Installed programs find the libraries that came from modules.
if(NOT DEFINED CMAKE_INSTALL_RPATH_USE_LINK_PATH)
  set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
endif()

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/compiler.cmake)

add_subdirectory(framework)
add_subdirectory(filters)
add_subdirectory(drivers)
include(cmake/install.cmake)
if(COVEY_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
