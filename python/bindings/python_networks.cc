// SPDX-License-Identifier: GPL-3.0-or-later
#include "python_networks.h"

#include "vamp/networks.h"

namespace {

using namespace gr::lmlvamp;
using namespace gr::lmlvamp::kernel;

class PythonNetworks final : public Networks
{
public:
    PythonNetworks(const model_contract& contract, py::object engine)
        : Networks(contract), d_engine(std::move(engine))
    {
    }

    ~PythonNetworks() override
    {
        const py::gil_scoped_acquire gil;
        d_engine.release().dec_ref();
    }

    void f1(int t, Hop& hop) const override
    {
        if (t == 0) {
            for (const Split memory : {hop.last_z1, hop.last_v, hop.z})
                copy(hop.z1, memory, hop.size);
        }
        const py::gil_scoped_acquire gil;
        const auto rows = [&](Split x, int count) { return view(x.re, {count, 1, hop.size}); };
        d_engine.attr("f1")(t, rows(hop.y, 4), rows(hop.z1, 2), rows(hop.last_z1, 6),
                            row(hop.context), scene(hop.scene), rows(hop.v, 2), row(hop.stats));
    }

    void f0(int t, Frame& frame) const override
    {
        const py::gil_scoped_acquire gil;
        const int n = frame.size;
        std::array<float, 2> beta{1, 0};
        d_engine.attr("f0")(t, view(frame.z0.re, {2, 1, n}), view(frame.mu.re, {2, 1, n}),
                            view(frame.average.bins(), {1, n}), view(frame.variance, {1, n}),
                            frame.variance_scale, view(frame.stated, {1, n}), row(frame.stats),
                            row(frame.context), scene(frame.scene), view(frame.gain.data(), {1, n}),
                            row(beta));
        frame.beta0 = beta[0];
        frame.beta1 = beta[1];
    }

private:
    // With a base object, NumPy shares the memory instead of copying it.
    template <class T>
    py::array_t<T> view(const T* data, std::vector<py::ssize_t> shape) const
    {
        return py::array_t<T>(std::move(shape), data, d_engine);
    }

    template <size_t N>
    py::array_t<float> row(const std::array<float, N>& values) const
    {
        return view(values.data(), {1, N});
    }

    static py::tuple scene(const Scene& s)
    {
        return py::make_tuple(s.variance, s.known, s.sensed, s.noise);
    }

    py::object d_engine;
};

} // namespace

model python_model(const model_contract& contract, py::object engine)
{
    return std::make_shared<PythonNetworks>(contract, std::move(engine));
}
