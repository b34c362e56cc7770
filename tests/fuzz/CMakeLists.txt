# The targets compile in every build. With Clang at hand, `fuzz_csv` and its like instrument the
# parsers and run libFuzzer on them; the corpus grows in the build folder.
set(COVEY_FUZZ_SECONDS 120 CACHE STRING "How long each fuzzer runs")
set(formats csv obs_seq units expression names toml)
list(TRANSFORM formats APPEND .cpp OUTPUT_VARIABLE sources)
add_library(covey_fuzz_targets OBJECT ${sources})
target_link_libraries(covey_fuzz_targets PRIVATE covey covey_internal)

find_program(COVEY_CLANG NAMES clang++-19 clang++)
if(COVEY_CLANG)
  set(common base/calendar.cpp base/dates.cpp base/text.cpp geometry/unit_spellings.cpp)
  set(tables observations/readers/choices.cpp observations/readers/table.cpp)
  set(csv_sources ${tables} observations/readers/csv.cpp observations/readers/csv_header.cpp
      observations/readers/csv_rows.cpp observations/readers/providers.cpp)
  set(obs_seq_sources ${tables} observations/readers/obs_seq.cpp)
  set(units_sources geometry/time_units.cpp)
  set(names_sources base/dated_names.cpp base/file_patterns.cpp)
  set(toml_sources config/config.cpp config/schema.cpp config/toml.cpp)
  foreach(format ${formats})
    set(readers ${common} ${${format}_sources})
    list(TRANSFORM readers PREPEND ${PROJECT_SOURCE_DIR}/framework/)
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
      COMMAND ./${format}_fuzzer -max_total_time=${COVEY_FUZZ_SECONDS}
              -timeout=5 -verbosity=0 -print_funcs=0
              -print_final_stats=1 -dict=${CMAKE_CURRENT_SOURCE_DIR}/words.dict
              ${format}_corpus ${CMAKE_CURRENT_SOURCE_DIR}/seeds/${format}
      DEPENDS covey COMMAND_EXPAND_LISTS VERBATIM USES_TERMINAL)
  endforeach()
endif()
