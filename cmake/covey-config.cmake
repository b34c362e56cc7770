# Targets: covey::covey for C++ and C, and covey::fortran if it was built.
include(CMakeFindDependencyMacro)
set(MPI_CXX_SKIP_MPICXX ON)
find_dependency(MPI)
include(${CMAKE_CURRENT_LIST_DIR}/covey-targets.cmake)
if(NOT TARGET MPI::MPI_CXX)  # a project in C or Fortran alone
  set_property(TARGET covey::covey PROPERTY INTERFACE_LINK_LIBRARIES
               $<TARGET_NAME_IF_EXISTS:MPI::MPI_C> $<TARGET_NAME_IF_EXISTS:MPI::MPI_CXX>)
endif()
