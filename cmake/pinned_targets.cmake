# Makes a library's target from its pinned sources. What has to be compiled goes into libcovey, so
# an installation holds no library but Covey's own.
include(${CMAKE_CURRENT_LIST_DIR}/pinned_sources.cmake)

# covey_pinned(NAME TARGET INCLUDE folders... [SOURCES patterns... [EXPORTED]]) defines TARGET if the
# system has not, and then sets `root` to the folder of the sources. Paths are relative to that. The
# objects are covey_NAME. Their symbols are hidden from the model, which may link its own copy, unless
# Covey's program needs them EXPORTED.
function(covey_pinned name target)
  set(root "" PARENT_SCOPE)
  if(TARGET ${target})
    return()
  endif()
  cmake_parse_arguments(PARSE_ARGV 2 given EXPORTED "" "INCLUDE;SOURCES")
  add_library(${target} INTERFACE IMPORTED)
  covey_get_sources(${name})
  if(NOT root)
    covey_missing("${name}, ${covey_${name}_url}: ${failure}")
    return()
  endif()
  message(STATUS "Taking ${name} from ${root}")
  set(root ${root} PARENT_SCOPE)
  list(TRANSFORM given_INCLUDE PREPEND ${root}/)
  target_include_directories(${target} INTERFACE ${given_INCLUDE})
  if(NOT given_SOURCES)
    return()
  endif()
  list(TRANSFORM given_SOURCES PREPEND ${root}/)
  file(GLOB sources ${given_SOURCES})
  add_library(covey_${name} OBJECT ${sources})
  target_link_libraries(covey_${name} PRIVATE ${target})
  set_target_properties(covey_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(covey_${name} PRIVATE -w $<$<NOT:$<BOOL:${given_EXPORTED}>>:-fvisibility=hidden>)
  set_property(GLOBAL APPEND PROPERTY covey_pinned_objects $<TARGET_OBJECTS:covey_${name}>)
endfunction()

function(covey_missing what)
  set_property(GLOBAL APPEND_STRING PROPERTY covey_missing "\n  - ${what}")
endfunction()

# Stops with one message, if anything is missing.
function(covey_report_missing)
  get_property(missing GLOBAL PROPERTY covey_missing)
  if(missing)
    message(FATAL_ERROR "Covey cannot be built without:${missing}\n"
      "Load their modules, or name their prefixes in CMAKE_PREFIX_PATH. Those with an address can "
      "also come from a folder: fill it with `./run sources FOLDER` on a machine with a network, and "
      "pass -DCOVEY_SOURCES=FOLDER.")
  endif()
endfunction()
