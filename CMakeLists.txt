cmake_minimum_required(VERSION 3.25)
project(covey VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "MPI-parallel ensemble data assimilation")

option(COVEY_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(COVEY_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/compiler.cmake)

add_subdirectory(framework)
add_subdirectory(filters)
add_subdirectory(drivers)
if(COVEY_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
