# The pinned source archive of each library that a system may lack, and how to get it.
#
#   cmake -DCOVEY_SOURCES=FOLDER -P cmake/pinned_sources.cmake
#
# downloads all of them into a folder, to carry to a machine that has no network.

# covey_pin(NAME URL SHA256 MARKER): MARKER is a file by which its unpacked folder is known.
macro(covey_pin name url sha256 marker)
  list(APPEND covey_pinned_names ${name})
  set(covey_${name}_url ${url})
  set(covey_${name}_sha256 ${sha256})
  set(covey_${name}_marker ${marker})
  string(REGEX MATCH "\\.(tar\\.[a-z]+|zip)$" suffix ${url})
  set(covey_${name}_archive ${name}${suffix})
endmacro()

set(github https://github.com)
set(unidata https://downloads.unidata.ucar.edu)
covey_pin(cli11 ${github}/CLIUtils/CLI11/archive/v2.1.2.tar.gz
  26291377e892ba0e5b4972cdfd4a2ab3bf53af8dac1f4ea8fe0d1376b625c8cb include/CLI/CLI.hpp)
covey_pin(eigen https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.gz
  8586084f71f9bde545ee7fa6d00288b264a2b7ac3607b974e54d13e7162c1c72 Eigen/Core)
covey_pin(expat ${github}/libexpat/libexpat/releases/download/R_2_5_0/expat-2.5.0.tar.xz
  ef2420f0232c087801abf705e89ae65f6257df6b7931d37846a193ef2e8cdcbe lib/xmlparse.c)
covey_pin(fmt ${github}/fmtlib/fmt/releases/download/9.1.0/fmt-9.1.0.zip
  cceb4cb9366e18a5742128cb3524ce5f50e88b476f1e54737a47ffdf4df4c996 src/format.cc)
covey_pin(highway ${github}/google/highway/archive/refs/tags/1.0.3.tar.gz
  566fc77315878473d9a6bd815f7de78c73734acdcb745c3dde8579560ac5440e hwy/targets.cc)
covey_pin(json ${github}/nlohmann/json/archive/v3.11.2.tar.gz
  d69f9deb6a75e2580465c6c4c5111b89c4dc2fa94e3a85fcd2ffcd9a143d9273 include/nlohmann/json.hpp)
covey_pin(muparser ${github}/beltoforion/muparser/archive/refs/tags/v2.3.4.tar.gz
  0c3fa54a3ebf36dda0ed3e7cd5451c964afbb15102bdbcba08aafb359a290121 src/muParser.cpp)
covey_pin(nanoflann ${github}/jlblancoc/nanoflann/archive/v1.4.3.tar.gz
  cbcecf22bec528a8673a113ee9b0e134f91f1f96be57e913fa1f74e98e4449fa include/nanoflann.hpp)
covey_pin(netcdf-cxx4 ${unidata}/netcdf-cxx/4.3.1/netcdf-cxx4-4.3.1.tar.gz
  6a1189a181eed043b5859e15d5c080c30d0e107406fbb212c8fb9814e90f3445 cxx4/ncFile.cpp)
covey_pin(pybind11 ${github}/pybind/pybind11/archive/v2.10.4.tar.gz
  832e2f309c57da9c1e6d4542dedd34b24e4192ecb4d62f6f4866a737454c9970 include/pybind11/pybind11.h)
covey_pin(random123 ${github}/DEShawResearch/random123/archive/refs/tags/v1.14.0.tar.gz
  effafd8656b18030b2a5b995cd3650c51a7c45052e6e1c21e48b9fa7a59d926e include/Random123/philox.h)
covey_pin(tomlplusplus ${github}/marzer/tomlplusplus/archive/v3.3.0.tar.gz
  fc1a5eb410f3c67e90e5ad1264a1386d020067cfb01b633cc8c0441789aa6cf2 include/toml++/toml.h)
covey_pin(udunits ${unidata}/udunits/2.2.28/udunits-2.2.28.tar.gz
  590baec83161a3fd62c00efa66f6113cec8a7c461e3f61a5182167e0cc5d579e lib/unitcore.c)

# Sets `failure` to the reason why a folder does not hold a library's archive, or to nothing.
function(covey_check_archive name folder)
  set(archive ${folder}/${covey_${name}_archive})
  set(failure "" PARENT_SCOPE)
  if(NOT EXISTS ${archive})
    set(failure "${archive} does not exist" PARENT_SCOPE)
    return()
  endif()
  file(SHA256 ${archive} sha256)
  if(NOT sha256 STREQUAL covey_${name}_sha256)
    set(failure "${archive} has the SHA-256 ${sha256}, not ${covey_${name}_sha256}" PARENT_SCOPE)
  endif()
endfunction()

# The same, after downloading the archive if that is needed.
function(covey_download name folder)
  covey_check_archive(${name} ${folder})
  if(failure)
    message(STATUS "Downloading ${covey_${name}_url}")
    set(archive ${folder}/${covey_${name}_archive})
    file(DOWNLOAD ${covey_${name}_url} ${archive} STATUS status TLS_VERIFY ON INACTIVITY_TIMEOUT 20)
    list(POP_FRONT status code failure)
    if(code EQUAL 0)
      covey_check_archive(${name} ${folder})
    else()
      file(REMOVE ${archive})
      set(failure "the download failed: ${failure}")
    endif()
  endif()
  set(failure "${failure}" PARENT_SCOPE)
endfunction()

# Sets `root` to the folder of a library's sources, or to nothing and `failure` to the reason. With
# COVEY_SOURCES, they come from a folder or an archive in there, and nothing is downloaded.
function(covey_get_sources name)
  set(unpacked ${CMAKE_CURRENT_BINARY_DIR}/sources/${name})
  set(patterns ${unpacked}/*/${covey_${name}_marker})
  if(COVEY_SOURCES)
    list(PREPEND patterns ${COVEY_SOURCES}/*/${covey_${name}_marker})
  endif()
  file(GLOB found ${patterns})
  set(failure "")
  if(NOT found)
    if(COVEY_SOURCES)
      set(folder ${COVEY_SOURCES})
      covey_check_archive(${name} ${folder})
    else()
      set(folder ${CMAKE_CURRENT_BINARY_DIR}/sources)
      covey_download(${name} ${folder})
    endif()
    if(NOT failure)
      file(ARCHIVE_EXTRACT INPUT ${folder}/${covey_${name}_archive} DESTINATION ${unpacked})
      file(GLOB found ${patterns})
    endif()
  endif()
  list(POP_FRONT found marker)
  string(REPLACE "/${covey_${name}_marker}" "" root "${marker}")
  set(root "${root}" PARENT_SCOPE)
  set(failure "${failure}" PARENT_SCOPE)
endfunction()

if(CMAKE_SCRIPT_MODE_FILE STREQUAL CMAKE_CURRENT_LIST_FILE)
  if(NOT COVEY_SOURCES)
    message(FATAL_ERROR "Expected -DCOVEY_SOURCES=FOLDER before -P")
  endif()
  foreach(name ${covey_pinned_names})
    covey_download(${name} ${COVEY_SOURCES})
    if(failure)
      message(SEND_ERROR "${name}: ${failure}")
    endif()
  endforeach()
endif()
