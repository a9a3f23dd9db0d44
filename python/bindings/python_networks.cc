// SPDX-License-Identifier: GPL-3.0-or-later
#include "python_networks.h"

#include "vamp/networks.h"

namespace {

using namespace gr::lmlvamp;
using namespace gr::lmlvamp::kernel;

// One input or output of a graph for a whole batch. Its shape is (planes, rows, width), or
// (rows, width) with no planes. It needs no GIL until it becomes an array.
class Tensor
{
public:
    void resize(int planes, int rows, int width)
    {
        d_shape = {planes, rows, width};
        d_values.resize(std::max(planes, 1) * rows * width);
    }

    float* at(int row, int plane = 0) { return &d_values[(plane * d_shape[1] + row) * width()]; }
    void put(int row, const float* values, int plane = 0)
    {
        std::copy_n(values, width(), at(row, plane));
    }
    void get(int row, float* values, int plane = 0)
    {
        std::copy_n(at(row, plane), width(), values);
    }

    // Complex samples take two planes each.
    void put(int row, std::initializer_list<View> parts)
    {
        int plane = 0;
        for (const View part : parts) {
            put(row, part.re, plane++);
            put(row, part.im, plane++);
        }
    }
    void get(int row, std::initializer_list<Split> parts)
    {
        int plane = 0;
        for (const Split part : parts) {
            get(row, part.re, plane++);
            get(row, part.im, plane++);
        }
    }
    void put(int row, const Scene& s)
    {
        put(row, std::array{s.variance, s.known, s.sensed, s.noise}.data());
    }

    // With a base object, NumPy shares the memory instead of copying it.
    py::array_t<float> array(py::handle base) const
    {
        const std::vector<py::ssize_t> shape(d_shape.begin() + !d_shape[0], d_shape.end());
        return py::array_t<float>(shape, d_values.data(), base);
    }

private:
    int width() const { return d_shape[2]; }

    std::array<int, 3> d_shape{};
    Floats d_values;
};

constexpr int context_size = std::tuple_size_v<Context>, stats_size = std::tuple_size_v<Stats>;
constexpr int scene_size = 4;

class PythonNetworks final : public Networks, public SolveNetworks
{
public:
    PythonNetworks(const model_contract& contract, py::object engine)
        : Networks(contract), d_engine(std::move(engine)),
          d_batch_samples(d_engine.attr("batch_samples").cast<int>()),
          d_row_multiple(d_engine.attr("row_multiple").cast<int>()),
          d_has_solve_networks(d_engine.attr("has_solve_networks").cast<bool>())
    {
    }

    ~PythonNetworks() override
    {
        const py::gil_scoped_acquire gil;
        d_engine.release().dec_ref();
    }

    int batch_samples() const override { return d_batch_samples; }
    const SolveNetworks& solve_networks() const override
    {
        return d_has_solve_networks ? *this : shipped_solve_networks();
    }

    void f1(int t, Batch<Hop> hops) const override
    {
        thread_local Tensor y, z1, memory, context, scene, v, stats;
        const int rows = rows_for(hops), n = row_of(hops, 0).size;
        y.resize(4, rows, n);
        memory.resize(6, rows, n);
        for (Tensor* samples : {&z1, &v})
            samples->resize(2, rows, n);
        context.resize(0, rows, context_size);
        scene.resize(0, rows, scene_size);
        stats.resize(0, rows, stats_size);
        for (int row = 0; row < rows; ++row) {
            const Hop& hop = row_of(hops, row);
            y.put(row, {hop.y, hop.side});
            z1.put(row, {hop.z1});
            if (t == 0)
                memory.put(row, {hop.z1, hop.z1, hop.z1});
            else
                memory.put(row, {hop.last_z1, hop.last_v, hop.z});
            context.put(row, hop.context.data());
            scene.put(row, hop.scene);
        }
        run("f1", t, {&y, &z1, &memory, &context, &scene}, {&v, &memory, &stats});
        for (int row = 0; row < hops.size(); ++row) {
            Hop& hop = row_of(hops, row);
            v.get(row, {hop.v});
            memory.get(row, {hop.last_z1, hop.last_v, hop.z});
            stats.get(row, hop.stats.data());
        }
    }

    void f0(int t, Batch<Frame> frames) const override
    {
        thread_local Tensor z0, mu, average, prior, stats, context, scene, gain, beta;
        const int rows = rows_for(frames), n = row_of(frames, 0).size;
        for (Tensor* pairs : {&z0, &mu, &prior})
            pairs->resize(2, rows, n);
        for (Tensor* bins : {&average, &gain})
            bins->resize(0, rows, n);
        stats.resize(0, rows, stats_size);
        context.resize(0, rows, context_size);
        scene.resize(0, rows, scene_size);
        beta.resize(0, rows, 2);
        for (int row = 0; row < rows; ++row) {
            Frame& frame = row_of(frames, row);
            z0.put(row, {frame.z0});
            mu.put(row, {frame.mu});
            average.put(row, frame.average.bins());
            std::transform(frame.variance, frame.variance + n, prior.at(row),
                           [scale = frame.variance_scale](float x) { return x * scale; });
            prior.put(row, frame.stated, 1);
            stats.put(row, frame.stats.data());
            context.put(row, frame.context.data());
            scene.put(row, frame.scene);
        }
        run("f0", t, {&z0, &mu, &average, &prior, &stats, &context, &scene},
            {&gain, &beta, &context});
        for (int row = 0; row < frames.size(); ++row) {
            Frame& frame = row_of(frames, row);
            gain.get(row, frame.gain.data());
            frame.beta0 = beta.at(row)[0];
            frame.beta1 = beta.at(row)[1];
            context.get(row, frame.context.data());
        }
    }

    void f0(const Input& input, Output& output) const override
    {
        thread_local Tensor spectra, state, gains, outlook, context;
        spectra.resize(5, 1, bands);
        gains.resize(4, 1, bands);
        const auto values = input.state.row();
        state.resize(0, 1, values.size());
        state.put(0, values.data());
        outlook.resize(0, 1, 3);
        context.resize(0, 1, output.outlook.context.size());
        for (int plane = 0; plane < 5; ++plane)
            spectra.put(0, input.spectra[plane], plane);
        run("f0", "solve", {&spectra, &state}, {&gains, &outlook, &context});
        for (int plane = 0; plane < 4; ++plane)
            gains.get(0, output.gains[plane], plane);
        output.outlook = {outlook.at(0)[0], outlook.at(0)[1], outlook.at(0)[2], {}};
        context.get(0, output.outlook.context.data());
    }

    void f1(const SolveNetworks::Context& given, Beliefs& found) const override
    {
        thread_local Tensor doubts, context, beliefs;
        doubts.resize(5, 1, found.count);
        beliefs.resize(2, 1, found.count);
        context.resize(0, 1, given.size());
        context.put(0, given.data());
        int plane = 0;
        for (const Floats* each :
             {&found.steps, &found.deviations, &found.held, &found.values, &found.weights})
            doubts.put(0, each->data(), plane++);
        run("f1", "solve", {&doubts, &context}, {&beliefs});
        beliefs.get(0, found.values.data(), 0);
        beliefs.get(0, found.weights.data(), 1);
    }

private:
    using Tensors = std::initializer_list<const Tensor*>;

    template <class T>
    int rows_for(Batch<T> batch) const
    {
        return (batch.size() + d_row_multiple - 1) / d_row_multiple * d_row_multiple;
    }

    // The last of a batch also fills the spare rows.
    template <class T>
    static T& row_of(Batch<T> batch, int row)
    {
        return *batch.begin()[std::min(row, batch.size() - 1)];
    }

    // `t` is an iteration, or "solve".
    template <class Step>
    void run(const char* function, Step t, Tensors inputs, Tensors outputs) const
    {
        const py::gil_scoped_acquire gil;
        const auto arrays = [&](Tensors tensors) {
            py::list list;
            for (const Tensor* tensor : tensors)
                list.append(tensor->array(d_engine));
            return list;
        };
        d_engine.attr("run")(function, t, arrays(inputs), arrays(outputs));
    }

    py::object d_engine;
    const int d_batch_samples, d_row_multiple;
    const bool d_has_solve_networks;
};

} // namespace

model python_model(const model_contract& contract, py::object engine)
{
    return std::make_shared<PythonNetworks>(contract, std::move(engine));
}
