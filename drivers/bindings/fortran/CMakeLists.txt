add_library(covey_fortran ${covey_kind} covey.F90 covey_c.f90 covey_callbacks.f90)
add_library(covey::fortran ALIAS covey_fortran)
set(modules ${CMAKE_CURRENT_BINARY_DIR}/modules)
set_target_properties(covey_fortran PROPERTIES EXPORT_NAME fortran Fortran_MODULE_DIRECTORY ${modules}
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR} INSTALL_RPATH "$ORIGIN")
target_include_directories(covey_fortran
  PUBLIC $<BUILD_INTERFACE:${modules}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/covey>)
target_link_libraries(covey_fortran PUBLIC MPI::MPI_Fortran PRIVATE covey)
target_compile_options(covey_fortran PRIVATE
  "$<$<Fortran_COMPILER_ID:GNU>:-std=f2008;-frecursive;-Wall;$<$<BOOL:${COVEY_WERROR}>:-Werror>>")
install(TARGETS covey_fortran EXPORT covey)
install(DIRECTORY ${modules}/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/covey)
