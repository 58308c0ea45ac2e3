/* What every function of a model needs around its formula. */

/* The log R above which a formula that cancels in the early tail gives way to another. */
#define SL_EARLY (-1e-3)
/* The log R below which f/R, as a difference of logs, starts to lose digits. */
#define SL_STEEP (-1000.0)

typedef struct sl_model sl_model;

/* A bare formula holds inside the support, for allowed parameters. */
typedef double (*sl_formula)(double t, sl_model *model);
typedef void (*sl_formulas)(double t, sl_model *model, double *out);

/* A function of time. */
typedef struct {
    sl_formula formula;
    sl_formula early, late; /* stand-ins for the tails in which the formula loses digits */
    sl_formula steep;       /* for a hazard: the slope of log f, if f/R cancels far out */
    double before, after;   /* the values outside the support */
    int is_density;         /* whether it is worked out at the support's ends too */
} sl_curve;

/* The same, with a value for each parameter. */
typedef struct {
    sl_formulas formula, early, late;
    double before, after;
} sl_gradient;

/* A model at one set of parameters. It lasts for one call, on the caller's stack. */
struct sl_model {
    int count;
    double values[SL_MOST_PARAMETERS];
    int is_allowed;
    int is_proper; /* whether R always falls to 0 */
    double support[2];
    double late_level; /* the log R below which a late stand-in takes over */
    sl_formula logpdf;
    sl_curve logsf;
    long doubts; /* results that did not converge, which tells their NaN from that of inf - inf */
};

static inline sl_curve sl_curve_of(sl_formula formula, double before, double after)
{
    const sl_curve curve = {formula, NULL, NULL, NULL, before, after, 0};
    return curve;
}

static inline sl_curve sl_density_of(sl_formula formula, double before, double after)
{
    const sl_curve curve = {formula, NULL, NULL, NULL, before, after, 1};
    return curve;
}

static inline sl_gradient sl_gradient_of(sl_formulas formula, double before, double after)
{
    const sl_gradient gradient = {formula, NULL, NULL, before, after};
    return gradient;
}

static inline void sl_begin(sl_model *model)
{
    model->count = 0;
    model->is_allowed = model->is_proper = 1;
    model->late_level = -HUGE_VAL;
    model->doubts = 0;
}

/* An interval with two finite ends includes them, and any other is open. */
static inline void sl_parameter(sl_model *model, double value, double low, double high)
{
    const int is_closed = high - low < HUGE_VAL;
    model->values[model->count++] = value;
    model->is_allowed &= is_closed ? low <= value && value <= high : low < value && value < high;
}

static inline void sl_require_positive(sl_model *model, const double *margins, int count)
{
    for (int k = 0; k < count; k++)
        model->is_allowed &= margins[k] > 0;
}

static inline double sl_withheld(sl_model *model)
{
    model->doubts++;
    return SL_NAN;
}

/* Whether more of the distribution's mass lies before t than after it. */
static inline int sl_is_late(sl_model *model, double t)
{
    static const int powers[] = {1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 768};
    const double origin = isfinite(model->support[0]) ? model->support[0] : 0.0;
    double heights[] = {-HUGE_VAL, -HUGE_VAL};
    for (size_t k = 0; k < sizeof powers / sizeof *powers; k++) {
        for (int is_outward = 0; is_outward < 2; is_outward++) {
            const double x = origin + ldexp(t - origin, is_outward ? powers[k] : -powers[k]);
            const double height = model->logpdf(x, model) + sl_log_abs(x - origin);
            heights[is_outward] = fmax(heights[is_outward], height);
        }
    }
    return (heights[0] >= heights[1]) == (t > origin);
}

/* Which tail t lies in: -1 for the early one, 1 for the late one, or 0. */
static inline int sl_tail_of(sl_model *model, double t)
{
    double level = model->logsf.formula(t, model);
    if (isnan(level))
        level = sl_is_late(model, t) ? -HUGE_VAL : 0.0;
    return level > SL_EARLY ? -1 : level < model->late_level;
}

static inline int sl_is_inside(const sl_model *model, double t)
{
    return model->is_allowed && model->support[0] < t && t < model->support[1];
}

static inline double sl_outside(const sl_model *model, double t, double before, double after)
{
    if (!model->is_allowed || isnan(t))
        return SL_NAN;
    return t <= model->support[0] ? before : t >= model->support[1] ? after : SL_NAN;
}

/* Whether t is the end of a life in which R may not have fallen to 0. */
static inline int sl_is_open_end(const sl_model *model, double t)
{
    return model->is_allowed && !model->is_proper && t == model->support[1];
}

/* A place so many steps inside the end t of the support. */
static inline double sl_near_end(const sl_model *model, double t, double steps)
{
    const double gap = steps * fmax(ldexp(fabs(t), -50), 1e-150);
    return isinf(t) ? 1e150 / steps : t == model->support[1] ? t - gap : t + gap;
}

/* The limit at an end where the formula is 0 * inf, by its values 1 and 16 steps inside. */
static inline double sl_limit(double nearer, double farther, double vanished)
{
    const double slack = 1e-9 * (fabs(farther) + (vanished == -HUGE_VAL));
    if (isnan(nearer) || nearer == farther || (fabs(nearer - farther) <= slack && slack < HUGE_VAL))
        return nearer;
    return nearer > farther ? HUGE_VAL : nearer < 0 ? -HUGE_VAL : vanished;
}

/* 1/h is the integral of f(s)/f(t) beyond t, and that ratio comes from the slope of log f. So
 * nothing as large as log f itself is ever subtracted. Steps are taken in log age. */
static inline double sl_steep_hazard(sl_model *model, sl_formula slope, double t)
{
    static const double laguerre[8][2] = {
        {0.17027963230510093, 0.36918858934163495}, {0.90370177679938, 0.4187867808143447},
        {2.251086629866131, 0.17579498663717255},   {4.266700170287659, 0.033343492261215794},
        {7.0459054023934655, 0.002794536235225683}, {10.758516010180996, 9.076508773358139e-05},
        {15.740678641278004, 8.48574671627257e-07}, {22.863131736889265, 1.0480011748715153e-09}};
    static const double legendre[3][2] = {
        {0.1127016653792583, 5.0 / 18}, {0.5, 8.0 / 18}, {0.8872983346207417, 5.0 / 18}};
    const double lower = model->support[0], rate = -slope(t, model);
    const double age = isfinite(lower) ? t - lower : fabs(t) + 1e9 / fabs(rate);
    const double first = age * rate - 1;
    double sum = 0;
    if (first > 1e17)
        return rate;
    for (int j = 0; j < 8; j++) {
        const double step = laguerre[j][0] / first;
        double excess = 0;
        for (int k = 0; k < 3; k++) {
            const double part = step * legendre[k][0];
            const double decay = -age * exp(part) * slope(t + age * expm1(part), model) - 1;
            excess += legendre[k][1] * (decay - first);
        }
        sum += laguerre[j][1] * exp(-step * excess);
    }
    return first / age / sum;
}

/* The curve's value at a time inside the support, but for a steep hazard. */
static inline double sl_inside(sl_model *model, const sl_curve *curve, double t)
{
    const long doubts = model->doubts;
    const int tail = curve->early || curve->late ? sl_tail_of(model, t) : 0;
    const sl_formula stand_in = tail < 0 ? curve->early : tail > 0 ? curve->late : NULL;
    const double value = (stand_in ? stand_in : curve->formula)(t, model);
    /* Two infinities have met, which happens only where the true value is at its limit. */
    if (isnan(value) && model->doubts == doubts)
        return sl_is_late(model, t) ? curve->after : curve->before;
    return value;
}

/* The curve at any time: NaN if that is NaN, or if the parameters are not allowed. */
static inline double sl_value(sl_model *model, const sl_curve *curve, double t)
{
    const int is_end = t == model->support[0] || t == model->support[1];
    const int has_limit = isfinite(t) || (t > 0 && isnan(curve->after));
    if (sl_is_inside(model, t)) {
        if (curve->steep && sl_inside(model, &model->logsf, t) < SL_STEEP)
            return sl_steep_hazard(model, curve->steep, t);
        return sl_inside(model, curve, t);
    }
    if (!(curve->is_density ? model->is_allowed && is_end && has_limit : sl_is_open_end(model, t)))
        return sl_outside(model, t, curve->before, curve->after);
    /* At infinity f/R has no digits left, but it tends to minus the slope of log f. */
    const int is_steep = curve->steep && isinf(t);
    const sl_formula formula = is_steep ? curve->steep : curve->formula;
    const double sign = is_steep ? -1.0 : 1.0, value = 0.0 + sign * formula(t, model);
    if (!isnan(value))
        return value;
    return sl_limit(sign * formula(sl_near_end(model, t, 1), model),
                    sign * formula(sl_near_end(model, t, 16), model), curve->before);
}

/* As sl_value, for a gradient. */
static inline void sl_values(sl_model *model, const sl_gradient *gradient, double t, double *out)
{
    if (sl_is_inside(model, t)) {
        const long doubts = model->doubts;
        const int tail = gradient->early || gradient->late ? sl_tail_of(model, t) : 0;
        const sl_formulas stand_in = tail < 0 ? gradient->early : tail > 0 ? gradient->late : NULL;
        (stand_in ? stand_in : gradient->formula)(t, model, out);
        if (model->count == 1 && isnan(*out) && model->doubts == doubts)
            *out = sl_is_late(model, t) ? gradient->after : gradient->before;
    } else if (sl_is_open_end(model, t)) {
        double nearer[SL_MOST_PARAMETERS] = {0}, farther[SL_MOST_PARAMETERS] = {0};
        gradient->formula(t, model, out);
        gradient->formula(sl_near_end(model, t, 1), model, nearer);
        gradient->formula(sl_near_end(model, t, 16), model, farther);
        for (int k = 0; k < model->count; k++)
            out[k] = isnan(out[k]) ? sl_limit(nearer[k], farther[k], gradient->before) : out[k];
    } else {
        for (int k = 0; k < model->count; k++)
            out[k] = sl_outside(model, t, gradient->before, gradient->after);
    }
}
