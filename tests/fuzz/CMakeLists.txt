# The targets compile in every build. With Clang at hand, `fuzz_csv`, `fuzz_obs_seq` and
# `fuzz_expression` instrument the readers and run libFuzzer on them for two minutes; the corpus
# grows in the build folder.
add_library(covey_fuzz_targets OBJECT csv.cpp expression.cpp obs_seq.cpp)
target_link_libraries(covey_fuzz_targets PRIVATE covey covey_internal)

find_program(COVEY_CLANG NAMES clang++-19 clang++)
if(COVEY_CLANG)
  set(readers base/dates.cpp base/text.cpp observations/readers/csv.cpp
      observations/readers/obs_seq.cpp observations/readers/table.cpp)
  list(TRANSFORM readers PREPEND ${PROJECT_SOURCE_DIR}/framework/)
  foreach(format csv obs_seq expression)
    if(format STREQUAL expression)
      set(readers ${PROJECT_SOURCE_DIR}/framework/base/expression.cpp -DCOVEY_MUPARSER -lmuparser)
    endif()
    add_custom_target(fuzz_${format}
      COMMAND ${COVEY_CLANG} -std=c++20 -O1 -gline-tables-only -fsanitize=fuzzer,address,undefined
              -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
              -I${PROJECT_SOURCE_DIR} -I${PROJECT_SOURCE_DIR}/framework/include
              "-I$<JOIN:${MPI_CXX_INCLUDE_DIRS},;-I>" -DOMPI_SKIP_MPICXX
              ${CMAKE_CURRENT_SOURCE_DIR}/${format}.cpp ${readers} $<TARGET_FILE:covey>
              $<TARGET_FILE:fmt::fmt> -Wl,-rpath,$<TARGET_FILE_DIR:covey> -o ${format}_fuzzer
      COMMAND ${CMAKE_COMMAND} -E make_directory ${format}_corpus
      COMMAND ./${format}_fuzzer -max_total_time=120 -timeout=5 -verbosity=0 -print_funcs=0
              -print_final_stats=1 -dict=${CMAKE_CURRENT_SOURCE_DIR}/words.dict
              ${format}_corpus ${CMAKE_CURRENT_SOURCE_DIR}/seeds/${format}
      DEPENDS covey COMMAND_EXPAND_LISTS VERBATIM USES_TERMINAL)
  endforeach()
endif()
