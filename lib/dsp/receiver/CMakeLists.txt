target_sources(
    sparse_ofdm_dsp
    PRIVATE frame_demodulator.cc
            frame_pipeline.cc
)
