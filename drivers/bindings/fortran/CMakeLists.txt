add_library(covey_fortran ${covey_kind} covey.F90 covey_c.f90 covey_callbacks.f90)
add_library(covey::fortran ALIAS covey_fortran)
set(modules ${CMAKE_CURRENT_BINARY_DIR}/modules)
set_target_properties(covey_fortran PROPERTIES EXPORT_NAME fortran Fortran_MODULE_DIRECTORY ${modules}
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR} INSTALL_RPATH "$ORIGIN")
target_include_directories(covey_fortran
  PUBLIC $<BUILD_INTERFACE:${modules}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/covey>)
target_link_libraries(covey_fortran PUBLIC MPI::MPI_Fortran PRIVATE covey)
# gfortran gives these for any procedure that is bind(c) and takes strings or logicals.
set(false_alarms -Wno-c-binding-type -Wno-uninitialized -Wno-maybe-uninitialized)
target_compile_options(covey_fortran PRIVATE
  "$<$<COMPILE_LANG_AND_ID:Fortran,GNU>:-frecursive;-Wall;${false_alarms};$<$<BOOL:${COVEY_WERROR}>:-Werror>>")
install(TARGETS covey_fortran EXPORT covey)
install(DIRECTORY ${modules}/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/covey)

# describe.c needs the Fortran compiler's own header, without the others of that folder.
cmake_path(GET CMAKE_Fortran_COMPILER PARENT_PATH tools)
set(places ${CMAKE_Fortran_IMPLICIT_LINK_DIRECTORIES} ${tools}/.. ${tools}/../..)
find_file(COVEY_FORTRAN_BINDING ISO_Fortran_binding.h REQUIRED
  HINTS ${CMAKE_Fortran_IMPLICIT_INCLUDE_DIRECTORIES} ${places}
  PATH_SUFFIXES include include/flang compiler/include opt/compiler/include
  DOC "The Fortran compiler's header for C, which Fortran 2018 defines")
file(CONFIGURE OUTPUT fortran_binding.h CONTENT "#include \"${COVEY_FORTRAN_BINDING}\"\n")
set_source_files_properties(describe.c PROPERTIES
  INCLUDE_DIRECTORIES "${CMAKE_CURRENT_BINARY_DIR};${PROJECT_SOURCE_DIR}")
target_sources(covey_fortran PRIVATE describe.c)
