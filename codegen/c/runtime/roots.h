/* The time at a level of log R, and the inverse of a quantile function. Where no formula gives
 * these, Newton's method does, inside a bracket. A root that is not found is NaN. */

#define SL_LARGEST 1e300
/* Enough to halve any bracket down to one float, with a failed Newton step between each two. */
#define SL_MOST_ATTEMPTS 200

static inline int sl_is_sought(const sl_model *model, double level)
{
    return model->is_allowed && level < 0 && level > -HUGE_VAL;
}

static inline double sl_end_of_life(const sl_model *model, double level)
{
    return model->is_allowed && level <= 0 ? model->support[level < 0] : SL_NAN;
}

/* The time at which log R equals `level`, by a closed formula. */
static inline double sl_life(sl_model *model, sl_formula formula, double level)
{
    if (!sl_is_sought(model, level))
        return sl_end_of_life(model, level);
    return sl_min(sl_max(formula(level, model), model->support[0]), model->support[1]);
}

/* A point with about as many floats on either side, so that 64 halvings reach any of them. */
static inline double sl_between(double low, double high)
{
    const double least = fmin(fabs(low), fabs(high)), most = fmax(fabs(low), fabs(high));
    if (low < 0 && high > 0)
        return 0;
    if (most < 4 * least || most <= 4 * DBL_MIN)
        return low + (high - low) / 2;
    return copysign(sqrt(fmax(least, DBL_MIN)) * sqrt(most), low + high);
}

/* The same by iteration, on log H against log age, where most models are nearly straight. */
static inline double sl_solve_life(sl_model *model, const sl_curve *hazard, double level)
{
    const double start = model->support[0], goal = log(-level);
    double low = fmax(start, -SL_LARGEST), high = fmin(model->support[1], SL_LARGEST);
    double guess = isfinite(start) ? fmin(low + 1, low + (high - low) / 2) : sl_between(low, high);
    double last_miss = HUGE_VAL;
    int is_blind = 0;
    if (!sl_is_sought(model, level))
        return sl_end_of_life(model, level);
    if (!model->is_proper && high == SL_LARGEST && level <= sl_value(model, &model->logsf, high))
        return HUGE_VAL;
    for (int attempt = 0; attempt < SL_MOST_ATTEMPTS; attempt++) {
        const double cumulative = 0.0 - sl_value(model, &model->logsf, guess);
        const double miss = log(sl_max(cumulative, 0.0)) - goal, age = guess - start;
        const double step = -miss * cumulative / sl_value(model, hazard, guess);
        const double newton = guess + (isfinite(start) ? age * expm1(step / age) : step);
        if (fabs(miss) < 1e-9 && fabs(newton - guess) <= 1e-9 * fabs(guess))
            return newton;
        if (miss == 0)
            return guess;
        /* An unknown R counts as too late, but cannot vouch for a root at the bracket's end. */
        is_blind = miss < 0 ? is_blind : isnan(miss);
        *(miss < 0 ? &low : &high) = guess;
        const double middle = sl_between(low, high);
        const int is_cornered = middle <= low || middle >= high;
        if (is_blind && (is_cornered || high - low < 0.1 * fabs(low - start)))
            break;
        if (is_cornered)
            return high == SL_LARGEST ? HUGE_VAL : guess;
        if (low <= newton && newton <= high && fabs(miss) < 0.7 * last_miss) {
            guess = newton;
            last_miss = fabs(miss);
        } else {
            /* Creep outward at first, since R far beyond the answer may take a quadrature. */
            guess = attempt < 10 ? fmin(middle, start + 16 * age) : middle;
            last_miss = HUGE_VAL;
        }
    }
    return sl_withheld(model);
}

/* The z at which a function that rises over the whole line equals y; infinite past its range.
 * `rising` gives the function and its slope. */
static inline double sl_invert(sl_model *model, sl_formulas rising, double y)
{
    /* The bracket and the steps are measured in asinh(z), in which all floats lie within 700. */
    const double limit = asinh(SL_LARGEST);
    double z = 0, low = -limit, high = limit, last_step = HUGE_VAL;
    int is_blind = 0;
    if (!isfinite(y))
        return y;
    for (int attempt = 0; attempt < SL_MOST_ATTEMPTS; attempt++) {
        double found[2];
        rising(z, model, found);
        const double miss = found[0] - y, place = asinh(z), newton = z - miss / found[1];
        const double step = asinh(newton) - place, reach = fabs(place) + 2;
        const int is_short = isnan(miss) ? z < 0 : miss < 0; /* NaN comes of going too far out */
        is_blind = is_short == (z < 0) ? isnan(miss) : is_blind;
        *(is_short ? &low : &high) = place;
        if (fabs(step) < 1e-9 && found[1] < HUGE_VAL)
            return newton;
        if (high - low < 4e-16 * reach)
            return is_blind ? sl_withheld(model) : fabs(place) > limit - 1 ? z * HUGE_VAL : z;
        if (fabs(miss) <= 2e-16 * fabs(y))
            return z;
        const int is_bracketed = low < place + step && place + step < high;
        if (is_bracketed && fabs(step) < fmin(reach, 0.7 * last_step)) {
            z = newton;
            last_step = fabs(step);
        } else {
            z = sinh(place + fmax(-reach, fmin((low + high) / 2 - place, reach)));
            last_step = HUGE_VAL;
        }
    }
    return sl_withheld(model);
}
