// A SoapySDR radio whose antenna is a file or a pipe of cf32 samples.
//
//   driver=ptcm_file,path=FILE   the samples
//   log=FILE                     gets a line per setting and per end of a burst
//   overflow_at=N                loses 500 samples after the first N, and reports it
//   timeout_every=N              every Nth call to read or write times out
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <chrono>
#include <complex>
#include <fstream>
#include <thread>

namespace {

using Sample = std::complex<float>;
using SoapySDR::Kwargs;

class FileRadio : public SoapySDR::Device {
public:
    explicit FileRadio(Kwargs arguments)
        : d_path(arguments["path"]),
          d_log(arguments["log"]),
          d_overflow_at(std::atol(arguments["overflow_at"].c_str())),
          d_timeout_every(std::atol(arguments["timeout_every"].c_str()))
    {
        if (d_path.empty())
            throw std::runtime_error("no such device");
    }

    size_t getNumChannels(int) const override { return 1; }
    std::vector<std::string> listAntennas(int, size_t) const override { return {"A", "B"}; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 40}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {{1e6, 6e9}}; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e5, 2e7}}; }
    double getSampleRate(int, size_t) const override { return d_sample_rate; }

    void setAntenna(int, size_t, const std::string& name) override { note("antenna", name); }
    void setGain(int, size_t, double gain) override { note("gain", gain); }
    void setFrequency(int, size_t, double frequency, const Kwargs&) override
    {
        note("frequency", frequency);
    }
    void setSampleRate(int, size_t, double rate) override
    {
        note("sample_rate", d_sample_rate = rate);
    }

    SoapySDR::Stream* setupStream(int direction, const std::string&, const std::vector<size_t>&,
                                  const Kwargs&) override
    {
        d_file.open(d_path,
                    std::ios::binary | (direction == SOAPY_SDR_TX ? std::ios::out : std::ios::in));
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    void closeStream(SoapySDR::Stream*) override { d_file.close(); }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return mtu; }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int&, long long&,
                   long) override
    {
        if (times_out())
            return SOAPY_SDR_TIMEOUT;
        if (d_overflow_at > 0 && d_samples >= d_overflow_at) {
            d_overflow_at = 0;
            d_file.ignore(500 * sizeof(Sample));
            return SOAPY_SDR_OVERFLOW;
        }
        d_file.read(static_cast<char*>(buffers[0]), count * sizeof(Sample));
        const long got = d_file.gcount() / sizeof(Sample);
        d_samples += got;
        if (got > 0)
            return static_cast<int>(got);

        // A radio never ends: after the file it hears silence.
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
        std::fill_n(static_cast<Sample*>(buffers[0]), count, 0);
        return static_cast<int>(count);
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int& flags,
                    long long, long) override
    {
        if (times_out())
            return SOAPY_SDR_TIMEOUT;
        const size_t taken = std::min(count, mtu);
        d_file.write(static_cast<const char*>(buffers[0]), taken * sizeof(Sample)).flush();
        d_samples += taken;
        if (taken == count && (flags & SOAPY_SDR_END_BURST))
            note("end_of_burst", d_samples);
        return static_cast<int>(taken);
    }

private:
    static constexpr size_t mtu = 1000;

    template <class Value>
    void note(const char* name, const Value& value)
    {
        d_log << name << ' ' << value << std::endl;
    }

    bool times_out() { return d_timeout_every > 0 && ++d_calls % d_timeout_every == 0; }

    std::string d_path;
    std::ofstream d_log;
    std::fstream d_file;
    long d_overflow_at, d_timeout_every;
    long d_calls = 0, d_samples = 0;
    double d_sample_rate = 0;
};

const SoapySDR::Registry registration(
    "ptcm_file",
    [](const Kwargs& arguments) {
        return SoapySDR::KwargsList(arguments.count("path"), arguments);
    },
    [](const Kwargs& arguments) -> SoapySDR::Device* { return new FileRadio(arguments); },
    SOAPY_SDR_ABI_VERSION);

} // namespace
