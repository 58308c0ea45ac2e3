/* The gamma function's family. libm's lgamma is left alone, since it writes to a global. */

/* From here on, the eight terms of each asymptotic series are exact to rounding. */
#define SL_STIRLING_REACH 15.0
#define SL_BERNOULLI_TERMS 8
/* A series or continued fraction that needs more terms, as for a shape past 1e12, gives NaN. */
#define SL_MOST_TERMS 10000000L

/* The Bernoulli number of index 2k. */
static inline double sl_bernoulli(int k)
{
    static const double numbers[SL_BERNOULLI_TERMS] = {
        1.0 / 6, -1.0 / 30, 1.0 / 42, -1.0 / 30, 5.0 / 66, -691.0 / 2730, 7.0 / 6, -3617.0 / 510};
    return numbers[k - 1];
}

/* log gamma(x) less Stirling's formula. */
static inline double sl_stirling_rest(double x)
{
    double sum = 0;
    for (int k = SL_BERNOULLI_TERMS; k > 0; k--)
        sum = sum / (x * x) + sl_bernoulli(k) / (2 * k * (2 * k - 1));
    return sum / x;
}

/* log|gamma(x)| */
static inline double sl_log_gamma(double x)
{
    const double size = fabs(x);
    if (size < SL_STIRLING_REACH)
        return x < 0 && x == floor(x) ? HUGE_VAL : sl_log_abs(tgamma(x + 1)) - log(size);
    const double value =
        (size - 0.5) * (log(size) - 1) - 0.5 + SL_LOG_ROOT_TWO_PI + sl_stirling_rest(size);
    return x > 0 ? value : log(SL_PI / fabs(x * sin(SL_PI * remainder(x, 1.0)))) - value;
}

static inline double sl_digamma(double x)
{
    double sum = 0, series = 0;
    if (x < 0) {
        sum = x == floor(x) ? SL_NAN : -SL_PI / tan(SL_PI * remainder(x, 1.0));
        x = 1 - x;
    }
    for (; x < SL_STIRLING_REACH; x++)
        sum -= 1 / x;
    for (int k = SL_BERNOULLI_TERMS; k > 0; k--)
        series = (series + sl_bernoulli(k) / (2 * k)) / (x * x);
    return sum + log(x) - 0.5 / x - series;
}

/* For a whole order of 1 or more: Hurwitz's zeta function, by the Euler-Maclaurin formula. */
static inline double sl_polygamma(double order, double x)
{
    double sum = 0;
    if (x < -SL_MOST_TERMS)
        return SL_NAN;
    for (; x < SL_STIRLING_REACH + 2 * order; x++)
        sum += pow(x, -order - 1);
    double series = 1 / order + 0.5 / x, factor = (order + 1) / (2 * x * x);
    for (int k = 1; k <= SL_BERNOULLI_TERMS; k++) {
        series += sl_bernoulli(k) * factor;
        factor *= (order + 2 * k) * (order + 2 * k + 1) / ((2 * k + 1) * (2 * k + 2) * x * x);
    }
    return -pow(-1.0, order) * tgamma(order + 1) * (sum + series * pow(x, -order));
}

static inline double sl_trigamma(double x)
{
    return sl_polygamma(1, x);
}

/* A function's value, and its derivative by a shape. */
typedef struct {
    double value, slope;
} sl_sloped;

static inline sl_sloped sl_sloped_of(double value, double slope)
{
    const sl_sloped pair = {value, slope};
    return pair;
}

/* Given log p, log(1 - p). */
static inline sl_sloped sl_other_tail(sl_sloped tail)
{
    return sl_sloped_of(sl_log1m_exp(tail.value), -sl_weighted(sl_odds(tail.value), tail.slope));
}

/* log(x^a exp(-x)/gamma(a)), whose terms would cancel for a large shape. */
static inline double sl_log_gamma_front(double a, double x)
{
    const double excess = (x - a) / a;
    if (a < SL_STIRLING_REACH || fabs(excess) > 0.5)
        return a * log(x) - x - sl_log_gamma(a);
    return a * (log1p(excess) - excess) + log(a) / 2 - SL_LOG_ROOT_TWO_PI - sl_stirling_rest(a);
}

/* log P for a small x. Each term vanishes with the shape, so that 1 - P keeps its digits too. */
static inline sl_sloped sl_small_gamma_tail(double a, double x)
{
    double term = 1, sum = 0, slope = 0;
    for (int k = 1; fabs(term) > 1e-18; k++) {
        term *= -x / k;
        sum += term * a / (a + k);
        slope += term * k / ((a + k) * (a + k));
    }
    /* log gamma(1 + a), by its Taylor series where 1 + a would be rounded. */
    const double taylor = 0.8224670334241132 - a * (0.4006856343865314 - a * 0.27058080842778454);
    const double log_factorial = a < 1e-3 ? a * (a * taylor - SL_EULER_GAMMA) : sl_log_gamma(a + 1);
    return sl_sloped_of(a * log(x) - log_factorial + log1p(sum),
                        log(x) - sl_digamma(a + 1) + slope / (1 + sum));
}

/* log P for x below the shape, by its series of positive terms. */
static inline sl_sloped sl_lower_gamma_tail(double a, double x)
{
    double term = 1, sum = 1, harmonic = 0, slope = 0;
    for (long k = 1; term > 1e-18 * sum; k++) {
        const double step = 1 / (a + (double)k);
        if (k > SL_MOST_TERMS)
            return sl_sloped_of(SL_NAN, SL_NAN);
        term *= x * step;
        harmonic += step;
        sum += term;
        slope -= term * harmonic;
    }
    return sl_sloped_of(sl_log_gamma_front(a, x) + log(sum / a),
                        log(x) - sl_digamma(a + 1) + slope / sum);
}

/* log(x^a exp(-x)/gamma(a, x)) for x above 1 and above a, by Legendre's continued fraction. */
static inline sl_sloped sl_gamma_fraction(double a, double x)
{
    sl_sloped last = {0, 0};
    for (long depth = 8; depth < SL_MOST_TERMS; depth *= 2) {
        double value = x - a + 2 * (double)depth + 1, slope = -1;
        for (double k = (double)depth; k > 0; k--) {
            const double part = k * (k - a) / value;
            slope = (k + part * slope) / value - 1;
            value = x - a + (2 * k - 1) - part;
        }
        /* Twice the depth squares the error, or nearly. */
        if (fabs(value - last.value) <= 1e-12 * value && fabs(slope / last.slope - 1) <= 1e-12)
            return sl_sloped_of(log(value), slope / value);
        last = sl_sloped_of(value, slope);
    }
    return sl_sloped_of(SL_NAN, SL_NAN);
}

/* The log of the regularised incomplete gamma function: P for side 1, and Q for side -1. */
static inline sl_sloped sl_log_gamma_tail(double a, double x, double side)
{
    const int is_lower = x < fmax(a, 1.1);
    sl_sloped tail = {-HUGE_VAL, SL_NAN};
    if (!(a >= 0 && x >= 0))
        return sl_sloped_of(SL_NAN, SL_NAN);
    if (is_lower && a < HUGE_VAL) {
        tail = x < 1.1 ? sl_small_gamma_tail(a, x) : sl_lower_gamma_tail(a, x);
    } else if (!is_lower && x < HUGE_VAL) {
        const sl_sloped fraction = sl_gamma_fraction(a, x);
        tail = sl_sloped_of(sl_log_gamma_front(a, x) - fraction.value,
                            log(x) - sl_digamma(a) - fraction.slope);
    }
    return is_lower == (side > 0) ? tail : sl_other_tail(tail);
}

static inline double sl_log_gamma_p(double a, double x)
{
    return sl_log_gamma_tail(a, x, 1).value;
}

static inline double sl_log_gamma_q(double a, double x)
{
    return sl_log_gamma_tail(a, x, -1).value;
}

static inline double sl_gamma_p(double a, double x)
{
    return exp(sl_log_gamma_p(a, x));
}

static inline double sl_gamma_q(double a, double x)
{
    return exp(sl_log_gamma_q(a, x));
}

static inline double sl_log_gamma_by_shape(double a, double x, double side)
{
    return sl_log_gamma_tail(a, x, side).slope;
}

/* The exponential integral is the incomplete gamma function of a shape that may be negative.
 * Below this x its series loses one digit, and above it the continued fraction is quick. */
#define SL_EXPINT_JOINT 1.5

/* E_n(x) is the integral of exp((1 - n) s - x exp(s)) over s > 0. Up to the joint that is taken
 * term by term, which has no pole at a whole n. Its log's slope by n is minus the mean of s. */
static inline sl_sloped sl_small_expint(double n, double u)
{
    const double span = log(SL_EXPINT_JOINT) - u, size = fmax(1 - n, 0.0) * span;
    const sl_sloped fraction = sl_gamma_fraction(1 - n, SL_EXPINT_JOINT);
    double sum = exp((1 - n) * span - size - fraction.value - SL_EXPINT_JOINT);
    double moment = sum * (span - fraction.slope), factor = 1;
    for (int k = 0; k < 24; k++) {
        const double rise = (1 - n + k) * span;
        const double mean = fabs(rise) < 1e-3 ? 0.5 + rise / 12 : -1 / expm1(-rise) - 1 / rise;
        const double width = rise == 0 ? span : -span * expm1(-fabs(rise)) / fabs(rise);
        const double term = factor * exp(k * u + fmax(rise, 0.0) - size) * width;
        sum += term;
        moment += term * span * mean;
        factor /= -(k + 1);
    }
    return sl_sloped_of(size + log(sum) + exp(u), -moment / sum);
}

/* log E_n(x) + x, by u = log x, with its derivative by n. */
static inline sl_sloped sl_scaled_expint(double n, double u)
{
    const double x = exp(u), a = 1 - n;
    if (isnan(n + u) || u == -HUGE_VAL)
        return n > 1 && u < 0 ? sl_sloped_of(-log(-a), 1 / a) : sl_sloped_of(n - u, SL_NAN);
    if (x == HUGE_VAL)
        return sl_sloped_of(-u, 0);
    if (x >= fmax(a, SL_EXPINT_JOINT)) {
        const sl_sloped fraction = sl_gamma_fraction(a, x);
        return sl_sloped_of(-fraction.value, fraction.slope);
    }
    if (n >= 0)
        return sl_small_expint(n, u);
    const sl_sloped q = sl_log_gamma_tail(a, x, -1);
    return sl_sloped_of(sl_log_gamma(a) + q.value - a * u + x, u - sl_digamma(a) - q.slope);
}

static inline double sl_log_expint(double n, double u)
{
    return sl_scaled_expint(n, u).value;
}

static inline double sl_log_expint_by_order(double n, double u)
{
    return sl_scaled_expint(n, u).slope;
}
