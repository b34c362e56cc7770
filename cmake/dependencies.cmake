set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI 3 REQUIRED COMPONENTS C CXX)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(nanoflann REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(CLI11 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(highway REQUIRED IMPORTED_TARGET libhwy)
pkg_check_modules(netcdf REQUIRED IMPORTED_TARGET netcdf-cxx4 netcdf)
pkg_check_modules(udunits REQUIRED IMPORTED_TARGET udunits)
find_path(COVEY_RANDOM123_DIR Random123/philox.h REQUIRED)

# What the library's own sources need, but for MPI.
add_library(covey_dependencies INTERFACE)
target_include_directories(covey_dependencies SYSTEM INTERFACE ${COVEY_RANDOM123_DIR})
target_link_libraries(covey_dependencies INTERFACE Eigen3::Eigen nanoflann::nanoflann
  nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus PkgConfig::highway PkgConfig::netcdf
  PkgConfig::udunits)
