find_program(COVEY_CCACHE ccache)
if(COVEY_CCACHE AND PROJECT_IS_TOP_LEVEL AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # With paths relative to the sources, other checkouts share the cache.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}
      CCACHE_SLOPPINESS=pch_defines,time_macros ${COVEY_CCACHE})
endif()

# What every target of the project compiles with, its private headers included. Contraction is off
# so that a loop's vector body and its scalar tail round alike: the bits of a value must not depend
# on its position in a block.
add_library(covey_internal INTERFACE)
target_include_directories(covey_internal INTERFACE ${PROJECT_SOURCE_DIR})
target_link_libraries(covey_internal INTERFACE fmt::fmt OpenMP::OpenMP_CXX)
target_compile_options(covey_internal INTERFACE
  "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wpedantic;-Wshadow;-Wno-missing-field-initializers>"
  "$<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off;-fno-math-errno;-fno-semantic-interposition>"
  # libstdc++ 12 calls its own deprecated functions in std::stable_sort. GCC checks for ours.
  $<$<COMPILE_LANG_AND_ID:CXX,Clang>:-Wno-deprecated-declarations>
  $<$<BOOL:${COVEY_WERROR}>:-Werror>)

# For builds that are only checked: it saves a third of their time, and hides a missing include.
option(COVEY_PRECOMPILE "Precompile the standard headers" OFF)
if(COVEY_PRECOMPILE)
  set(headers algorithm array cmath filesystem functional map memory numeric optional span string
      vector fmt/format.h)
  list(TRANSFORM headers REPLACE ".+" "$<$<COMPILE_LANGUAGE:CXX>:<\\0$<ANGLE-R>>")
  target_precompile_headers(covey_internal INTERFACE ${headers})
  target_compile_options(covey_internal INTERFACE
    "$<$<COMPILE_LANG_AND_ID:CXX,Clang>:SHELL:-Xclang -fno-pch-timestamp>")
endif()
