add_library(gnuradio-ptcm SHARED
    ber_counter.cc
    decoder_base.cc
    demodulator.cc
    encoder.cc
    isi_channel.cc
    mapper.cc
    modulator.cc
    packet_rx.cc
    packet_tx.cc
    prefilter.cc
    rsse_decoder.cc
    stream_tools.cc
    taps_message.cc)
target_include_directories(gnuradio-ptcm PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-ptcm
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE ptcm-core gnuradio::gnuradio-digital)
target_precompile_headers(gnuradio-ptcm PRIVATE <gnuradio/block.h>)
