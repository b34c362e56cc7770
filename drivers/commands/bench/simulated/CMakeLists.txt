# The library's own sources against SimGrid's MPI, as a module for smpirun: see ./series.
cmake_minimum_required(VERSION 3.25)
project(covey_simulated LANGUAGES C CXX)
cmake_path(SET PROJECT_SOURCE_DIR NORMALIZE ${CMAKE_CURRENT_SOURCE_DIR}/../../../..)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS "-O2 -DNDEBUG")
include(${PROJECT_SOURCE_DIR}/cmake/dependencies.cmake)
include(${PROJECT_SOURCE_DIR}/cmake/compiler.cmake)
find_path(SMPI_INCLUDE_DIR smpi.h PATH_SUFFIXES smpi REQUIRED)
find_library(SIMGRID_LIBRARY simgrid REQUIRED)

set(root ${PROJECT_SOURCE_DIR})
file(GLOB_RECURSE library CONFIGURE_DEPENDS ${root}/framework/*.cpp ${root}/filters/*.cpp)
file(GLOB sources CONFIGURE_DEPENDS ../*.cpp ${root}/drivers/common/command.cpp)
add_library(bench MODULE main.cpp barrier.cpp ${sources} ${library} ${covey_pinned_objects})
target_include_directories(bench PRIVATE ${root}/framework/include)
target_include_directories(bench SYSTEM PRIVATE ${SMPI_INCLUDE_DIR})
target_link_libraries(bench PRIVATE covey_internal covey_dependencies ${SIMGRID_LIBRARY})
set_source_files_properties(${root}/framework/base/version.cpp PROPERTIES
  COMPILE_DEFINITIONS COVEY_VERSION="simulated")
set_source_files_properties(${root}/framework/parallel/roll_call.cpp PROPERTIES
  COMPILE_DEFINITIONS "MPI_Ibarrier=simulated_ibarrier;MPI_Waitall=simulated_waitall")
