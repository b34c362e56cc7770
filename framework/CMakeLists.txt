file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(covey SHARED ${sources})
add_library(covey::covey ALIAS covey)
set_target_properties(covey PROPERTIES VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_features(covey PUBLIC cxx_std_20)
target_include_directories(covey
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(covey PUBLIC MPI::MPI_CXX PRIVATE covey_internal covey_dependencies)
set_source_files_properties(base/version.cpp PROPERTIES
  COMPILE_DEFINITIONS COVEY_VERSION="${PROJECT_VERSION}")
include(${PROJECT_SOURCE_DIR}/cmake/scalapack.cmake)
