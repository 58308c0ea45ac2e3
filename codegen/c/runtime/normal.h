/* The normal distribution's cdf, its log in both tails, and the inverse of that. */

/* Below this erfc nears underflow, and 12 levels of Laplace's continued fraction are exact. */
#define SL_FAR_NORMAL (-20.0)

static inline double sl_far_mills(double x)
{
    double ratio = -x;
    for (int k = 12; k > 0; k--)
        ratio = k / ratio - x;
    return ratio;
}

static inline double sl_ndtr(double x)
{
    return erfc(-x / SL_ROOT_TWO) / 2;
}

static inline double sl_log_ndtr(double x)
{
    if (x < SL_FAR_NORMAL)
        return -0.5 * x * x - SL_LOG_ROOT_TWO_PI - log(sl_far_mills(x));
    return x > 0 ? log1p(-sl_ndtr(-x)) : log(sl_ndtr(x));
}

static inline double sl_log_erf(double x)
{
    return x > 1 ? log1p(-erfc(x)) : log(erf(x));
}

/* The derivative of sl_log_ndtr at x, given its value there. */
static inline double sl_mills(double x, double log_ndtr)
{
    return x < SL_FAR_NORMAL ? sl_far_mills(x) : exp(-0.5 * x * x - SL_LOG_ROOT_TWO_PI - log_ndtr);
}

/* The inverse of sl_log_ndtr. As that is concave, Newton's method rises to the root. */
static inline double sl_ndtri_exp(double y)
{
    const int is_upper = y > -SL_LOG_TWO;
    const double goal = is_upper ? sl_log1m_exp(y) : y;
    const double above_half = exp(goal) - 0.5;
    double x = -SL_ROOT_TWO * sqrt(-goal);
    for (int k = 0; k < 7 && x > -1e10; k++) {
        const double found = sl_log_ndtr(x);
        x += (goal - found) / sl_mills(x, found);
    }
    if (above_half > -0.1) /* erf keeps the digits of a root near 0 */
        x += (above_half - erf(x / SL_ROOT_TWO) / 2) * exp(0.5 * x * x + SL_LOG_ROOT_TWO_PI);
    return is_upper ? -x : x;
}
