# Everything of the program but `main`, so that tests can link it.
file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/models/*.cpp program/*.cpp twin/*.cpp
     offline/*.cpp bench/*.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(covey_commands STATIC ${sources})
target_link_libraries(covey_commands
  PUBLIC covey covey_internal nlohmann_json::nlohmann_json PkgConfig::netcdf)

add_executable(covey_program program/main.cpp)
set_target_properties(covey_program PROPERTIES OUTPUT_NAME covey)
target_link_libraries(covey_program PRIVATE covey_commands CLI11::CLI11)

target_sources(covey PRIVATE c/covey.cpp)
target_include_directories(covey PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/c>)
if(COVEY_FORTRAN)
  add_subdirectory(fortran)
endif()
if(COVEY_PYTHON)
  add_subdirectory(python)
endif()
