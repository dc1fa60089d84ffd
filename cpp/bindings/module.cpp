#include "bindings/topics.hpp"

PYBIND11_MODULE(_core, module) {
    fundproof::register_runtime(module);
    fundproof::register_dependence(module);
    fundproof::register_files(module);
    fundproof::register_long_tables(module);
    fundproof::register_moments(module);
    fundproof::register_portfolios(module);
    fundproof::register_quantiles(module);
    fundproof::register_regression(module);
    fundproof::register_resampling(module);
    fundproof::register_screens(module);
    fundproof::register_series(module);
    fundproof::register_simulation(module);
    fundproof::register_summary(module);
    fundproof::register_text(module);
    fundproof::register_units(module);
    fundproof::register_mppm(module);
}
