// The entry point of otvisens._core, whose types are given in otvisens/_core.pyi.
//
// Each family of kernels has a file in this folder, which checks shapes, allocates the results and calls the kernels.
// These files are headers so that pybind11, which is slow to compile, is compiled only once.
#include <pybind11/pybind11.h>

#include "bindings/curves.hpp"
#include "bindings/density.hpp"
#include "bindings/neighbours.hpp"
#include "bindings/raster.hpp"
#include "bindings/regions.hpp"
#include "bindings/sensitivity.hpp"
#include "bindings/surrogates.hpp"
#include "bindings/tensor.hpp"
#include "bindings/text.hpp"
#include "support/parallel.hpp"

PYBIND11_MODULE(_core, module) {
    module.def("thread_count", &otvisens::thread_count);
    otvisens::bind_curves(module);
    otvisens::bind_density(module);
    otvisens::bind_neighbours(module);
    otvisens::bind_raster(module);
    otvisens::bind_regions(module);
    otvisens::bind_sensitivity(module);
    otvisens::bind_surrogates(module);
    otvisens::bind_tensor(module);
    otvisens::bind_text(module);
}
