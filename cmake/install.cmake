include(CMakePackageConfigHelpers)

file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(covey_program PROPERTIES INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
install(TARGETS covey_program)
install(TARGETS covey EXPORT covey)
install(DIRECTORY framework/include/covey TYPE INCLUDE)
install(FILES drivers/bindings/c/covey.h TYPE INCLUDE)

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/covey)
install(EXPORT covey NAMESPACE covey:: FILE covey-targets.cmake DESTINATION ${package})
write_basic_package_version_file(covey-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/covey-config.cmake ${PROJECT_BINARY_DIR}/covey-config-version.cmake
        DESTINATION ${package})

file(RELATIVE_PATH lib_to_include ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/covey.pc.in covey.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/covey.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The Covey maintainers")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "mpi-default-bin, mpi-default-dev, python3-numpy, python3-mpi4py")
  if(COVEY_SCALAPACK AND COVEY_SCALAPACK_LIBRARY)  # loaded on first use, so no tool can find it
    set(CPACK_DEBIAN_PACKAGE_DEPENDS libscalapack-openmpi-dev)
  endif()
  include(CPack)
endif()
