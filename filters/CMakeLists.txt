file(GLOB sources CONFIGURE_DEPENDS *.cpp)
target_sources(covey PRIVATE ${sources})
