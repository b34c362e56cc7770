# ScaLAPACK is optional. It must be a shared library, built for the same MPI.
option(COVEY_SCALAPACK "Share large solves through ScaLAPACK, if it is found" ON)
if(COVEY_SCALAPACK)
  string(REGEX MATCH "openmpi|mpich" flavour "${MPI_C_INCLUDE_DIRS};${MPI_C_LIBRARIES}")
  set(suffix ${CMAKE_SHARED_LIBRARY_SUFFIX})
  find_library(COVEY_SCALAPACK_LIBRARY NAMES libscalapack-${flavour}${suffix} libscalapack${suffix}
               NAMES_PER_DIR HINTS ENV LD_LIBRARY_PATH)
endif()
if(COVEY_SCALAPACK AND COVEY_SCALAPACK_LIBRARY)
  message(STATUS "Found ScaLAPACK: ${COVEY_SCALAPACK_LIBRARY}")
  set_source_files_properties(parallel/scalapack.cpp PROPERTIES
    COMPILE_DEFINITIONS COVEY_SCALAPACK_LIBRARY="${COVEY_SCALAPACK_LIBRARY}")
else()
  message(STATUS "Without ScaLAPACK: every rank does the whole of a large solve")
endif()
target_link_libraries(covey PRIVATE ${CMAKE_DL_LIBS})
