set(COVEY_PYTHON_DIRECTORY lib/python3/dist-packages CACHE STRING
    "Where the Python package is installed, below the prefix")

Python_add_library(covey_python MODULE WITH_SOABI module.cpp)
file(RELATIVE_PATH to_library ${CMAKE_INSTALL_PREFIX}/${COVEY_PYTHON_DIRECTORY}/covey
     ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(covey_python PROPERTIES OUTPUT_NAME _covey CXX_VISIBILITY_PRESET hidden
  INSTALL_RPATH "$ORIGIN/${to_library}")
target_link_libraries(covey_python PRIVATE covey covey_internal pybind11::headers)
install(TARGETS covey_python DESTINATION ${COVEY_PYTHON_DIRECTORY}/covey)
install(DIRECTORY covey DESTINATION ${COVEY_PYTHON_DIRECTORY} PATTERN __pycache__ EXCLUDE)
