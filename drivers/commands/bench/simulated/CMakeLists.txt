# The library's own sources against SimGrid's MPI, as a module for smpirun: see ./series.
cmake_minimum_required(VERSION 3.25)
project(covey_simulated LANGUAGES C CXX)
cmake_path(SET PROJECT_SOURCE_DIR NORMALIZE ${CMAKE_CURRENT_SOURCE_DIR}/../../..)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS "-O2 -DNDEBUG")
include(${PROJECT_SOURCE_DIR}/cmake/dependencies.cmake)
include(${PROJECT_SOURCE_DIR}/cmake/compiler.cmake)
find_path(SMPI_INCLUDE_DIR smpi.h PATH_SUFFIXES smpi REQUIRED)
find_library(SIMGRID_LIBRARY simgrid REQUIRED)

# The readers of files are left out. Their functions stay unbound, as the bench calls none.
set(root ${PROJECT_SOURCE_DIR})
file(GLOB sources CONFIGURE_DEPENDS ${root}/framework/*/*.cpp ${root}/filters/*.cpp ../*.cpp)
list(FILTER sources EXCLUDE REGEX "/framework/(io/[^/]*|diagnostics/[^/]*|cycle/assimilation.cpp)$")
foreach(name framework/io/text drivers/program/output_directory drivers/program/command
        drivers/program/summary drivers/program/whole_file)
  list(APPEND sources ${root}/${name}.cpp)
endforeach()
add_library(bench MODULE main.cpp ${sources})
target_include_directories(bench PRIVATE ${root}/framework/include)
target_include_directories(bench SYSTEM PRIVATE ${SMPI_INCLUDE_DIR} ${COVEY_RANDOM123_DIR})
target_link_libraries(bench PRIVATE covey_internal ${SIMGRID_LIBRARY} Eigen3::Eigen
                      nanoflann::nanoflann nlohmann_json::nlohmann_json
                      tomlplusplus::tomlplusplus PkgConfig::highway)
target_link_options(bench PRIVATE LINKER:-z,lazy)
set_source_files_properties(${root}/framework/base/version.cpp PROPERTIES
  COMPILE_DEFINITIONS COVEY_VERSION="simulated")
