# Targets: covey::covey for C++ and C, and covey::fortran if it was built.
# covey::covey needs the project to enable CXX.
include(CMakeFindDependencyMacro)
set(MPI_CXX_SKIP_MPICXX ON)
find_dependency(MPI)
include(${CMAKE_CURRENT_LIST_DIR}/covey-targets.cmake)
