/* The log of the regularised incomplete beta function, by the log-odds z of its argument. */

/* The log of the continued fraction of DLMF 8.17.22, and its slope along (da, db). */
static inline sl_sloped sl_beta_fraction(double a, double b, double x, double da, double db)
{
    sl_sloped last = {0, 0};
    for (long depth = 8; depth < SL_MOST_TERMS; depth *= 2) {
        double value = 1, slope = 0;
        for (double k = (double)depth; k >= 0; k--) {
            const double m = a + 2 * k;
            const double odd = -(a + k) * (a + b + k) * x / (m * (m + 1) * value);
            const double growth = da * (k / (m * (a + k)) - 1 / (m + 1)) + (da + db) / (a + b + k);
            slope = odd * (growth - slope / value);
            value = 1 + odd;
            if (k > 0) {
                const double even = k * x / ((m - 1) * m * value);
                slope = even * (db - (b - k) * (da / (m - 1) + da / m + slope / value));
                value = 1 + even * (b - k);
            }
        }
        if (fabs(value - last.value) <= 1e-12 * value
            && fabs(slope - last.slope) <= 1e-12 * fabs(slope))
            return sl_sloped_of(log(value), slope / value);
        last = sl_sloped_of(value, slope);
    }
    return sl_sloped_of(SL_NAN, SL_NAN);
}

/* log I_x(a, b) where x is at most about the mean, and its slope along (da, db). */
static inline sl_sloped sl_lower_beta_tail(double a, double b, double z, double da, double db)
{
    const double log_x = -sl_softplus(-z), log_rest = -sl_softplus(z), both = sl_digamma(a + b);
    const double log_beta = sl_log_gamma(a + 1) + sl_log_gamma(b) - sl_log_gamma(a + b);
    const sl_sloped fraction = sl_beta_fraction(a, b, exp(log_x), da, db);
    const double slope = sl_weighted(da, log_x - sl_digamma(a + 1) + both)
                         + db * (log_rest - sl_digamma(b) + both);
    return sl_sloped_of(a * log_x + b * log_rest - log_beta - fraction.value,
                        slope - fraction.slope);
}

static inline sl_sloped sl_beta_tail(double a, double b, double z, double da, double db)
{
    if (!(a > 0 && b > 0 && a + b < HUGE_VAL) || isnan(z))
        return sl_sloped_of(SL_NAN, SL_NAN);
    if (z > log((a + 1) / (b + 1)))
        return sl_other_tail(sl_lower_beta_tail(b, a, -z, db, da));
    return sl_lower_beta_tail(a, b, z, da, db);
}

static inline double sl_log_beta_tail(double a, double b, double z)
{
    return sl_beta_tail(a, b, z, 0, 0).value;
}

static inline double sl_log_beta_tail_by_a(double a, double b, double z)
{
    return sl_beta_tail(a, b, z, 1, 0).slope;
}

static inline double sl_log_beta_tail_by_b(double a, double b, double z)
{
    return sl_beta_tail(a, b, z, 0, 1).slope;
}
