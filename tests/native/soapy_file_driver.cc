// A SoapySDR radio whose antenna is a file or a pipe of cf32 samples.
//
//   driver=ptcm_file,path=FILE   the samples
//   like=NAME                    behaves as that driver's source says; see `models`
//   log=FILE                     gets a line per setting, and when the stream closes
//   overflow_at=N                loses 500 samples after the first N, and reports it
//   timeout_every=N              every Nth call to read or write times out
//   unplug_at=N                  moves no sample after the first N
//   then=error|hang              what calls do after that, instead of timing out
//   refuse=setup|activate|hang   how starting the stream fails
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <complex>
#include <deque>
#include <fstream>
#include <thread>

namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Sample = std::complex<float>;
using SoapySDR::Kwargs;
using SoapySDR::RangeList;

// A transmitter with a queue sends in real time, only full buffers, and zeros if it has none. It
// drops the queue on stop. Without one, samples go straight to the file.
struct Model {
    RangeList sample_rates;
    size_t buffer;
    size_t queue;
    bool transmits;
    bool has_agc;
};

RangeList whole_megasamples()
{
    RangeList rates;
    for (double rate = 1e6; rate <= 20e6; rate += 1e6)
        rates.emplace_back(rate, rate);
    return rates;
}

const std::map<std::string, Model> models{
    {"", {{{1e5, 2e7}}, 1000, 0, true, false}},
    {"hackrf", {whole_megasamples(), 131072, (15 + 4) * 131072, true, false}},
    {"lime", {{{1e5, 61.44e6}}, 1020, 4194304, true, false}},
    {"plutosdr", {{{521e3, 61.44e6}}, 4096, 4 * 4096, true, true}},
    {"rtlsdr", {{{225001, 300000}, {900001, 3200000}}, 131072, 0, false, true}},
    {"airspy", {{{2.5e6, 2.5e6}, {10e6, 10e6}}, 65536, 0, false, true}},
};

class FileRadio : public SoapySDR::Device {
public:
    explicit FileRadio(Kwargs arguments)
        : d_model(models.at(arguments["like"])),
          d_path(arguments["path"]),
          d_refuse(arguments["refuse"]),
          d_then(arguments["then"]),
          d_log(arguments["log"]),
          d_overflow_at(std::atol(arguments["overflow_at"].c_str())),
          d_timeout_every(std::atol(arguments["timeout_every"].c_str())),
          d_unplug_at(arguments.count("unplug_at") ? std::stol(arguments["unplug_at"]) : -1),
          d_agc(d_model.has_agc)
    {
    }

    size_t getNumChannels(int direction) const override
    {
        return direction == SOAPY_SDR_RX || d_model.transmits;
    }
    std::vector<std::string> listAntennas(int, size_t) const override { return {"A", "B"}; }
    bool hasGainMode(int, size_t) const override { return d_model.has_agc; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 40}; }
    RangeList getFrequencyRange(int, size_t) const override { return {{1e6, 6e9}}; }
    RangeList getBandwidthRange(int, size_t) const override { return {{2e5, 8e6}}; }
    RangeList getSampleRateRange(int, size_t) const override { return d_model.sample_rates; }
    double getSampleRate(int, size_t) const override { return d_sample_rate; }
    SoapySDR::ArgInfoList getSettingInfo() const override
    {
        SoapySDR::ArgInfo bias;
        bias.key = "bias";
        return {bias};
    }

    void writeSetting(const std::string& key, const std::string& value) override
    {
        note(key, value);
    }
    void setAntenna(int, size_t, const std::string& name) override { note("antenna", name); }
    void setGainMode(int, size_t, bool automatic) override { note("agc", d_agc = automatic); }
    void setGain(int, size_t, double gain) override { note("gain", gain); }
    void setBandwidth(int, size_t, double width) override { note("bandwidth", long(width)); }
    void setFrequency(int, size_t, double frequency, const Kwargs&) override
    {
        note("frequency", std::lround(frequency));
    }
    void setSampleRate(int, size_t, double rate) override
    {
        note("sample_rate", long(d_sample_rate = rate));
    }

    SoapySDR::Stream* setupStream(int direction, const std::string&, const std::vector<size_t>&,
                                  const Kwargs&) override
    {
        if (d_refuse == "setup")
            throw std::runtime_error("device or resource busy");
        if (d_refuse == "hang")
            std::this_thread::sleep_for(1h);
        d_transmits = direction == SOAPY_SDR_TX;
        d_file.open(d_path, std::ios::binary | (d_transmits ? std::ios::out : std::ios::in));
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    int activateStream(SoapySDR::Stream*, int, long long, size_t) override
    {
        d_started = Clock::now();
        return d_refuse == "activate" ? SOAPY_SDR_STREAM_ERROR : 0;
    }

    int deactivateStream(SoapySDR::Stream*, int, long long) override
    {
        if (d_transmits && d_model.queue > 0)
            radiate();
        d_queue.clear();
        return 0;
    }

    void closeStream(SoapySDR::Stream*) override
    {
        d_file.close();
        note("stream", "closed");
    }

    size_t getStreamMTU(SoapySDR::Stream*) const override { return d_model.buffer; }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int&, long long&,
                   long timeout_us) override
    {
        if (is_unplugged())
            return failure(timeout_us);
        if (times_out())
            return SOAPY_SDR_TIMEOUT;
        if (d_overflow_at > 0 && d_samples >= d_overflow_at) {
            d_overflow_at = 0;
            d_file.ignore(500 * sizeof(Sample));
            return SOAPY_SDR_OVERFLOW;
        }
        Sample* samples = static_cast<Sample*>(buffers[0]);
        count = std::min(count, d_model.buffer);
        d_file.read(reinterpret_cast<char*>(samples), count * sizeof(Sample));
        long got = d_file.gcount() / sizeof(Sample);
        if (got == 0) {
            // A radio never ends: after the file it hears silence.
            std::this_thread::sleep_for(std::chrono::duration<double>(count / d_sample_rate));
            std::fill_n(samples, got = count, 0);
        }
        for (long i = 0; d_agc && i < got; ++i)
            samples[i] *= (d_samples + i) / 3000 % 2 ? 1.0f : 0.5f;
        d_samples += got;
        return static_cast<int>(got);
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int&, long long,
                    long timeout_us) override
    {
        if (times_out())
            return SOAPY_SDR_TIMEOUT;
        const Sample* samples = static_cast<const Sample*>(buffers[0]);
        count = std::min(count, d_model.buffer);
        if (d_model.queue == 0) {
            if (is_unplugged())
                return failure(timeout_us);
            emit(samples, count);
            return static_cast<int>(count);
        }

        const auto deadline = Clock::now() + std::chrono::microseconds(timeout_us);
        for (radiate(); d_queue.size() + count > d_model.queue; radiate()) {
            if (is_unplugged())
                return failure(timeout_us);
            if (Clock::now() > deadline)
                return SOAPY_SDR_TIMEOUT;
            std::this_thread::sleep_for(200us);
        }
        d_queue.insert(d_queue.end(), samples, samples + count);
        return static_cast<int>(count);
    }

private:
    template <class Value>
    void note(const std::string& name, const Value& value)
    {
        d_log << name << ' ' << value << std::endl;
    }

    bool times_out() { return d_timeout_every > 0 && ++d_calls % d_timeout_every == 0; }
    bool is_unplugged() const { return d_unplug_at >= 0 && d_samples >= d_unplug_at; }

    int failure(long timeout_us) const
    {
        if (d_then == "error")
            return SOAPY_SDR_STREAM_ERROR;
        std::this_thread::sleep_for(d_then == "hang" ? 1h : std::chrono::microseconds(timeout_us));
        return SOAPY_SDR_TIMEOUT;
    }

    void emit(const Sample* samples, size_t count)
    {
        d_file.write(reinterpret_cast<const char*>(samples), count * sizeof(Sample)).flush();
        d_samples += count;
    }

    //! Sends the buffers whose time has come.
    void radiate()
    {
        const std::chrono::duration<double> elapsed = Clock::now() - d_started;
        while (d_samples + d_model.buffer <= elapsed.count() * d_sample_rate && !is_unplugged()) {
            std::vector<Sample> buffer(d_model.buffer);
            if (d_queue.size() >= buffer.size()) {
                std::copy_n(d_queue.begin(), buffer.size(), buffer.begin());
                d_queue.erase(d_queue.begin(), d_queue.begin() + buffer.size());
            }
            emit(buffer.data(), buffer.size());
        }
    }

    const Model& d_model;
    const std::string d_path, d_refuse, d_then;
    std::ofstream d_log;
    std::fstream d_file;
    long d_overflow_at, d_timeout_every, d_unplug_at;
    long d_calls = 0, d_samples = 0;
    double d_sample_rate = 0;
    bool d_agc, d_transmits = false;
    Clock::time_point d_started;
    std::deque<Sample> d_queue;
};

const SoapySDR::Registry registration(
    "ptcm_file",
    [](const Kwargs& arguments) {
        return SoapySDR::KwargsList(arguments.count("path"), arguments);
    },
    [](const Kwargs& arguments) -> SoapySDR::Device* {
        if (!arguments.count("path"))
            throw std::runtime_error("no such device");
        return new FileRadio(arguments);
    },
    SOAPY_SDR_ABI_VERSION);

} // namespace
