# Everything of the program but `main`, so that tests can link it.
file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/models/*.cpp common/*.cpp twin/*.cpp
     commands/*/*.cpp)
add_library(covey_commands STATIC ${sources})
target_link_libraries(covey_commands
  PUBLIC covey covey_internal nlohmann_json::nlohmann_json)

add_executable(covey_program main.cpp)
set_target_properties(covey_program PROPERTIES OUTPUT_NAME covey)
target_link_libraries(covey_program PRIVATE covey_commands CLI11::CLI11)

file(GLOB c_sources CONFIGURE_DEPENDS bindings/c/*.cpp)
target_sources(covey PRIVATE ${c_sources})
target_include_directories(covey PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/bindings/c>)
if(COVEY_FORTRAN)
  add_subdirectory(bindings/fortran)
endif()
if(COVEY_PYTHON)
  add_subdirectory(bindings/python)
endif()

# Makes NAME.inc, the names and texts of the TOML files in a folder, for one source to include.
function(covey_embed name folder source)
  file(GLOB texts CONFIGURE_DEPENDS ${folder}/*.toml)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${texts})
  set(entries "")
  foreach(path ${texts})
    cmake_path(GET path STEM stem)
    file(READ ${path} text)
    string(APPEND entries "{\"${stem}\", R\"toml(${text})toml\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT ${name}.inc CONTENT "@entries@" @ONLY)
  set_source_files_properties(${source} PROPERTIES INCLUDE_DIRECTORIES ${CMAKE_CURRENT_BINARY_DIR})
endfunction()

# `covey reproduce` carries the papers' set-ups with it, and `covey init` what it knows of models.
covey_embed(setups experiments commands/reproduce/study.cpp)
covey_embed(known_models commands/init/models commands/init/known_models.cpp)
