#include "kernels/dependence/copula_fits.hpp"

#include <cmath>
#include <numbers>

namespace fundproof {
namespace {

class CopulaFits final : public PairStatistic {
  public:
    CopulaFits(Isa isa, const std::vector<Candidate>& candidates, const double* given)
        : isa_(isa), candidates_(candidates), given_(given) {}

    Reason measure(const Pair& pair, double* figures) override {
        if (!common_.rank(pair.x, pair.y)) return Reason::constant;
        const double tau = guess_tau();
        const double* given = given_ ? given_ + pair.cell * std::ssize(candidates_) : nullptr;
        for (const auto& [family, reflect_x, reflect_y] : candidates_) {
            const FitTask task{reflect_x ? reflected(common_.x, x_) : common_.x.data(),
                               reflect_y ? reflected(common_.y, y_) : common_.y.data(),
                               pair.n,
                               family,
                               given ? *given++ : NAN,
                               reflect_x == reflect_y ? tau : -tau,
                               pair.worker};
            const bool elliptical = family == Family::gaussian || family == Family::student;
            const Fit fit = dispatch(isa_, [&]<Isa isa> {
                return elliptical ? fit_elliptical<isa>(task) : fit_archimedean<isa>(task);
            });
            for (const double figure : {fit.first, fit.second, fit.loglik}) *figures++ = figure;
        }
        return Reason::none;
    }

  private:
    /// From Spearman's rho without its correction for ties, as if the copula were Gaussian.
    double guess_tau() const {
        const double n = static_cast<double>(common_.n), pi = std::numbers::pi;
        double sum = 0;
        for (Index i = 0; i < common_.n; ++i)
            sum += (common_.x[i] - n - 1) * (common_.y[i] - n - 1);
        const double rho = 2 * std::sin(pi / 2 * sum / (n * (n * n - 1)));
        return 2 / pi * std::asin(std::clamp(rho, -0.99999, 0.99999));
    }

    const Level* reflected(const Scratch<Level>& ranks, Scratch<Level>& scratch) const {
        Level* out = scratch.room(common_.n);
        for (Index i = 0; i < common_.n; ++i)
            out[i] = static_cast<Level>(2 * common_.n + 2) - ranks[i];
        return out;
    }

    const Isa isa_;
    const std::vector<Candidate> candidates_;
    const double* const given_;
    CommonPeriods common_;
    Scratch<Level> x_, y_;
};

}  // namespace

PairMethod copula_fits(Isa isa, const std::vector<Candidate>& candidates, const double* given) {
    return {[=] { return std::make_unique<CopulaFits>(isa, candidates, given); },
            3 * std::ssize(candidates), 150 * static_cast<double>(candidates.size())};
}

}  // namespace fundproof
