find_program(COVEY_TEST_PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS support/*.cpp framework/*.cpp filters/*.cpp models/*.cpp)
add_executable(covey_tests ${sources})
target_link_libraries(covey_tests PRIVATE covey_commands Eigen3::Eigen GTest::gmock system::highway)
target_compile_options(covey_tests PRIVATE -O0)  # the library does the heavy work

add_subdirectory(fuzz)

set(mpirun ${MPIEXEC_EXECUTABLE} --oversubscribe)
execute_process(COMMAND id -u OUTPUT_VARIABLE user OUTPUT_STRIP_TRAILING_WHITESPACE)
if(user STREQUAL "0")
  list(APPEND mpirun --allow-run-as-root)
endif()

# Suites named Parallel* run on several ranks as well as on one.
add_test(NAME unit COMMAND covey_tests --gtest_brief=1)
foreach(ranks 2 3 6)
  add_test(NAME parallel_${ranks} COMMAND ${mpirun} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
           $<TARGET_FILE:covey_tests> --gtest_brief=1 --gtest_filter=Parallel*)
endforeach()
# As between nodes: over TCP on the loopback, and without MPI's shared memory.
add_test(NAME parallel_tcp COMMAND ${mpirun} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:covey_tests>
         --gtest_brief=1
         --gtest_filter=ParallelBalance*:ParallelCompact*:ParallelAnnounce*:ParallelFailure*:ParallelRollCall*)

# The program, as users call it.
file(GLOB scripts CONFIGURE_DEPENDS program/test_*.py)
foreach(script ${scripts})
  cmake_path(GET script STEM name)
  add_test(NAME ${name} COMMAND ${COVEY_TEST_PYTHON} -B -m pytest -q -p no:cacheprovider ${script})
endforeach()

get_property(tests DIRECTORY PROPERTY TESTS)
set_tests_properties(${tests} PROPERTIES TIMEOUT 600 ENVIRONMENT
  "COVEY=$<TARGET_FILE:covey_program>;OMP_NUM_THREADS=1;OMPI_MCA_pml=ob1;OMPI_MCA_mpi_yield_when_idle=1;OMPI_MCA_hwloc_base_binding_policy=none")
set_property(TEST parallel_tcp APPEND PROPERTY ENVIRONMENT
  OMPI_MCA_btl=tcp,self OMPI_MCA_btl_tcp_if_include=lo MPIR_CVAR_NOLOCAL=1)

# Puts these programs into the compile database, and so under the compiler's warnings and the linter.
add_library(covey_example OBJECT ../drivers/examples/cpp/ring.cpp
  ../drivers/examples/air_and_sea/sea.cpp ../drivers/commands/bench/simulated/main.cpp)
target_link_libraries(covey_example PRIVATE covey covey_internal)
