/* The mean life, as the area under R less that under F at negative times. */

/* Below this log, a tail has no area, however long it is. */
#define SL_VANISHED (-1500.0)

/* A model with one of its tails, log R or log F, on an axis along which that falls. */
typedef struct {
    sl_model model; /* comes first, so that a pointer to it is one to the whole */
    const sl_curve *tail;
    double sign;
    double vanished; /* where the tail was seen to have gone, which spares the quadratures beyond */
} sl_falling;

static inline double sl_log_falling(double x, sl_model *model)
{
    sl_falling *const falling = (sl_falling *)model;
    if (x >= falling->vanished)
        return -HUGE_VAL;
    const double level = sl_value(model, falling->tail, falling->sign * x);
    if (!(level < SL_VANISHED))
        return level;
    falling->vanished = x;
    return -HUGE_VAL;
}

/* The area under a tail from `start` to `stop`, in whichever direction that is. */
static inline double sl_tail_area(const sl_model *model, const sl_curve *tail, double start,
                                  double stop)
{
    const double sign = stop < start ? -1.0 : 1.0;
    const sl_integral integral = {sl_log_falling, NULL, sign * start, sign * stop, 0};
    sl_falling falling = {*model, tail, sign, HUGE_VAL};
    return exp(sl_integrate(&falling.model, &integral, 0, sign * stop, NULL, 0).at[0]);
}

/* If the hazard has a finite `period`, one period is enough. */
static inline double sl_mean_life(sl_model *model, const sl_curve *logcdf, double period)
{
    const double lower = model->support[0], upper = model->support[1];
    const double origin = isfinite(lower) ? lower : fmin(upper, 0.0);
    if (!model->is_allowed)
        return SL_NAN;
    if (isfinite(period)) {
        const double share = exp(sl_value(model, logcdf, lower + period));
        return lower + sl_tail_area(model, &model->logsf, lower, lower + period) / share;
    }
    return origin + sl_tail_area(model, &model->logsf, origin, upper)
           - sl_tail_area(model, logcdf, origin, lower);
}
