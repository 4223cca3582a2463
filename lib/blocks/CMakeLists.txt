file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-ptcm SHARED ${sources})
target_include_directories(gnuradio-ptcm PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-ptcm
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE ptcm-core gnuradio::gnuradio-digital)
target_precompile_headers(gnuradio-ptcm PRIVATE <gnuradio/block.h>)
