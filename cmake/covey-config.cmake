# Targets: covey::covey for C++ and C, and covey::fortran if it was built.
include(CMakeFindDependencyMacro)
set(MPI_CXX_SKIP_MPICXX ON)
find_dependency(MPI)
include(${CMAKE_CURRENT_LIST_DIR}/covey-targets.cmake)
if(NOT TARGET MPI::MPI_CXX)  # a project in C or Fortran alone
  get_target_property(covey_links covey::covey INTERFACE_LINK_LIBRARIES)
  list(TRANSFORM covey_links REPLACE "^MPI::MPI_CXX$"
       "$<TARGET_NAME_IF_EXISTS:MPI::MPI_C>;$<TARGET_NAME_IF_EXISTS:MPI::MPI_CXX>")
  set_property(TARGET covey::covey PROPERTY INTERFACE_LINK_LIBRARIES ${covey_links})
endif()
