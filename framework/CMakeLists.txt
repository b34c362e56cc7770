file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(covey ${covey_kind} ${sources} ${covey_pinned_objects})
add_library(covey::covey ALIAS covey)
set_target_properties(covey PROPERTIES VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_features(covey PUBLIC cxx_std_20)
target_include_directories(covey
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(covey PUBLIC MPI::MPI_CXX
  PRIVATE $<BUILD_INTERFACE:covey_internal> $<BUILD_INTERFACE:covey_dependencies>)
set_source_files_properties(base/version.cpp PROPERTIES
  COMPILE_DEFINITIONS COVEY_VERSION="${PROJECT_VERSION}")
file(RELATIVE_PATH lib_to_data ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_DATADIR})
set_property(SOURCE geometry/unit_database.cpp PROPERTY COMPILE_DEFINITIONS
  COVEY_UNITS_INSTALLED="${lib_to_data}/covey/udunits" COVEY_UNITS_AT_BUILD="${covey_unit_database}")
if(TARGET system::proj)
  set_property(SOURCE geometry/projection.cpp PROPERTY COMPILE_DEFINITIONS COVEY_WITH_PROJ)
endif()
if(COVEY_MUPARSER)
  target_link_libraries(covey PRIVATE $<BUILD_INTERFACE:system::muparser>)
  set_property(SOURCE base/expression.cpp PROPERTY COMPILE_DEFINITIONS COVEY_MUPARSER)
endif()
include(${PROJECT_SOURCE_DIR}/cmake/scalapack.cmake)
