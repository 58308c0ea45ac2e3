/* Elementary functions that stay accurate where the obvious formula overflows or cancels. */

#define SL_PI 3.141592653589793
#define SL_E 2.718281828459045
#define SL_EULER_GAMMA 0.5772156649015329
#define SL_LOG_TWO 0.6931471805599453
#define SL_ROOT_TWO 1.4142135623730951
#define SL_LOG_ROOT_TWO_PI 0.9189385332046728

/* Unlike fmax and fmin, these pass a NaN on. */
static inline double sl_max(double a, double b)
{
    return a > b || isnan(a) ? a : b;
}

static inline double sl_min(double a, double b)
{
    return a < b || isnan(a) ? a : b;
}

static inline double sl_sign(double x)
{
    return x > 0 ? 1.0 : x < 0 ? -1.0 : x;
}

static inline double sl_log_abs(double x)
{
    return log(fabs(x));
}

static inline double sl_arccot(double x)
{
    return atan2(1.0, x);
}

static inline double sl_rounding_of_product(double a, double b)
{
    const double lost = fma(a, b, -(a * b));
    return fabs(lost) < 1e-4 ? lost : 0.0;
}

/* sin(a * b), as if the product were not rounded. */
static inline double sl_sine(double a, double b)
{
    return sin(a * b) + cos(a * b) * sl_rounding_of_product(a, b);
}

static inline double sl_cosine(double a, double b)
{
    return cos(a * b) - sin(a * b) * sl_rounding_of_product(a, b);
}

/* weight * x, which is 0 where the weight is, even if x has overflowed. */
static inline double sl_weighted(double weight, double x)
{
    return weight == 0 ? 0.0 : weight * x;
}

static inline double sl_expit(double x)
{
    return 1 / (1 + exp(-x));
}

/* p/(1 - p), given log p. */
static inline double sl_odds(double x)
{
    return 1 / expm1(-x);
}

/* log(1 + exp(x)) */
static inline double sl_softplus(double x)
{
    return sl_max(x, 0.0) + log1p(exp(-fabs(x)));
}

/* log(exp(a) + exp(b)). fmin drops the NaN of inf - inf. */
static inline double sl_log_add_exp(double a, double b)
{
    return sl_max(a, b) + log1p(exp(fmin(-fabs(a - b), 0.0)));
}

/* log(1 - exp(x)) for x <= 0 */
static inline double sl_log1m_exp(double x)
{
    return x > -SL_LOG_TWO ? log(-expm1(x)) : log1p(-exp(x));
}

/* log|exp(x) - 1| */
static inline double sl_log_abs_expm1(double x)
{
    return sl_max(x, 0.0) + sl_log1m_exp(-fabs(x));
}

/* log(1 - exp(-exp(u))), also where exp(u) underflows. */
static inline double sl_log1m_exp_exp(double u)
{
    return u < -40 ? u : sl_log1m_exp(-exp(u));
}

/* log W(exp(u)), for Lambert's W. It solves v + exp(v) = u, by Newton's method from above. */
static inline double sl_log_omega(double u)
{
    double v = u > 1 ? log(u) : u;
    for (int k = 0; k < 8 && isfinite(u); k++)
        v -= (v + exp(v) - u) / (1 + exp(v));
    return v;
}

static inline double sl_lambert_w(double x)
{
    if (x > 1)
        return exp(sl_log_omega(log(x)));
    const double root = sqrt(2 * (SL_E * x + 1));
    double w = x < -0.25 ? -1 + root * (1 - root * (1.0 / 3 - root * 11 / 72)) : log1p(x);
    /* Next to the branch point the series is exact, and Newton's method has no slope. */
    for (int k = 0; k < 8 && root > 1e-3; k++)
        w -= (w - x * exp(-w)) / (1 + w);
    return w;
}
