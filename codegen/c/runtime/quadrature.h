/* Adaptive quadrature in log space, accurate relative to its result however small that is.
 * Panels are added up as they are accepted, so that any number of them fits in a fixed space.
 * A divergent integral is infinite, and one that is not sure is NaN. */

/* The error that one panel may have, relative to the whole. */
#define SL_TOLERANCE 1e-13
/* Where splitting cannot reach that, the estimated error above which a result is withheld. */
#define SL_SURE 2e-8
#define SL_FEATURE_TOLERANCE 1e-11
/* In log distance. A feature that is all rounding noise would be split without end. */
#define SL_NARROWEST_FOR_FEATURES 0.02
/* The log of a share of the whole that has no bearing on any of its digits. */
#define SL_NEGLIGIBLE (-80.0)
#define SL_MOST_PANELS 400000L
/* So many halvings take the widest panel down to the spacing of floats. */
#define SL_MOST_HALVINGS 72
#define SL_RUNGS 71
#define SL_MOST_EDGES (2 * SL_RUNGS + SL_MOST_MARKS + 2)

/* The integral from `lower` to a point, or from it to `upper` if it is a tail. */
typedef struct {
    sl_formula log_integrand;
    sl_formulas gradient;
    double lower, upper;
    int is_tail;
} sl_integral;

/* The log of an integral, and then that log's derivative by each parameter. */
typedef struct {
    double at[1 + SL_MOST_PARAMETERS];
} sl_logs;

/* Distances from 2^-1000 to 2^1000, which lie closest in the range of ordinary numbers. */
static inline double sl_rung(int k)
{
    static const int powers[] = {48, 56, 64, 80, 100, 130, 170, 230, 310, 420, 560, 750, 960, 1000};
    const int steps = 2 * k < SL_RUNGS ? SL_RUNGS / 2 - k : k - SL_RUNGS / 2;
    const int power = steps > 21 ? powers[steps - 22] : 2 * steps;
    return ldexp(1.0, 2 * k < SL_RUNGS ? -power : power);
}

/* Put x in its place among sorted edges, unless it is there already. */
static inline int sl_insert(double *edges, int count, double x)
{
    int place = count;
    while (place > 0 && edges[place - 1] > x)
        place--;
    if (place > 0 && edges[place - 1] == x)
        return count;
    for (int k = count; k > place; k--)
        edges[k] = edges[k - 1];
    edges[place] = x;
    return count + 1;
}

/* Edges that crowd towards each finite end, or towards 0 on the whole line. */
static inline int sl_first_edges(double lower, double upper, double *edges)
{
    const double reach = (upper - lower) / 2;
    const int is_line = isinf(lower) && isinf(upper);
    int count = isfinite(reach) ? sl_insert(edges, 0, lower + reach) : 0;
    for (int side = -1; side < 2; side += 2) {
        const double end = is_line ? 0.0 : side < 0 ? upper : lower;
        /* Any nearer to an end that is not 0, and too few floats are left for the nodes. */
        const double least = fmin(ldexp(fabs(end), -42), reach / 64);
        for (int k = 0; k < SL_RUNGS && isfinite(end); k++) {
            const double distance = sl_rung(side < 0 ? SL_RUNGS - 1 - k : k);
            if (least <= distance && distance < reach)
                count = sl_insert(edges, count, end + side * distance);
        }
    }
    return count;
}

/* An integral while it is being added up. */
typedef struct {
    sl_piece total;
    double least; /* the log of a size that it is known to reach */
    long panels;
} sl_tally;

/* An unknown integrand has merely overflowed only if it had already died away. */
static inline double sl_log_height_beside(const sl_integrand *f, const sl_panel *panel)
{
    const double ends[] = {nextafter(panel->start, -HUGE_VAL), nextafter(panel->stop, HUGE_VAL)};
    double found = panel->peak - sl_log_abs(panel->growth);
    for (int k = 0; k < 2; k++) {
        const double height = sl_log_height(f, ends[k]) + sl_log_abs(ends[k] - panel->anchor);
        found = height < HUGE_VAL ? fmax(found, height) : found;
    }
    return found > -DBL_MAX ? found : -HUGE_VAL;
}

/* Measure a panel and add it to the tally, unless it should and may be split. */
static inline int sl_accept(const sl_integrand *f, sl_panel *panel, sl_tally *tally, int may_split)
{
    sl_piece *const piece = &panel->piece;
    sl_measure(f, panel);
    if (piece->error < piece->mass - 7)
        tally->least = fmax(tally->least, piece->mass);
    const double least = fmax(tally->least, tally->total.mass);
    /* A log of size 1e6 carries a rounding error of 1e-10, which no splitting removes. */
    const double noise = 4e-15 * fmin(fabs(fmax(least, piece->mass)), 1e300);
    const int is_rough = piece->error > fmax(least, piece->mass) + log(SL_TOLERANCE + noise);
    const int has_features = f->count && piece->mass - least > SL_NEGLIGIBLE;
    if (is_rough && may_split)
        return 0;
    if (has_features) {
        const double error = sl_weigh_features(f, panel) * exp(fmin(piece->mass - least, 0.0));
        const int is_wide = fabs(panel->growth) > SL_NARROWEST_FOR_FEATURES;
        if (error > SL_FEATURE_TOLERANCE && is_wide && may_split)
            return 0;
    }
    piece->error = is_rough ? piece->error : -HUGE_VAL;
    if (panel->unknown > 1)
        piece->error = fmax(piece->error, sl_log_height_beside(f, panel));
    sl_add_piece(&tally->total, piece, has_features ? f->count : 0);
    return 1;
}

/* The higher half of a panel goes first, since the lower one may then prove too small to matter. */
static inline void sl_add_stretch(const sl_integrand *f, sl_tally *tally, double anchor,
                                  double start, double stop)
{
    double waiting[SL_MOST_HALVINGS][2];
    int count = 0;
    sl_panel panel;
    panel.anchor = anchor;
    panel.start = start;
    panel.stop = stop;
    for (;;) {
        const int may_split = panel.stop - panel.start > 1e-15 * fabs(panel.stop) + 1e-305
                              && count < SL_MOST_HALVINGS && tally->panels++ < SL_MOST_PANELS;
        if (!sl_accept(f, &panel, tally, may_split)) {
            double *const lower_end = 2 * panel.highest < SL_NODES ? &panel.stop : &panel.start;
            const double middle = panel.points[SL_NODES / 2];
            waiting[count][0] = fmin(middle, *lower_end);
            waiting[count++][1] = fmax(middle, *lower_end);
            *lower_end = middle;
        } else if (count--) {
            panel.start = waiting[count][0];
            panel.stop = waiting[count][1];
        } else {
            return;
        }
    }
}

/* Where the logarithmic scale of a stretch of the axis from `lower` to `upper` starts. */
static inline double sl_anchor(double lower, double upper, double start, double stop)
{
    if (isinf(lower) && isinf(upper))
        return sl_sign(start) == sl_sign(stop) ? 0.0 : 2 * start - stop;
    return stop - lower <= upper - start ? lower : upper;
}

/* Add the stretches between the edges, outward from the one at which the integrand is highest. */
static inline void sl_add_stretches(const sl_integrand *f, sl_tally *tally, double lower,
                                    double upper, const double *edges, int count)
{
    double peak = -HUGE_VAL;
    int highest = 0;
    for (int k = 1; k < count; k++) {
        const double anchor = sl_anchor(lower, upper, edges[k - 1], edges[k]);
        const double height = sl_log_height(f, edges[k]) + sl_log_abs(edges[k] - anchor);
        if (peak < height && height < HUGE_VAL) {
            peak = height;
            highest = k;
        }
    }
    for (int turn = 0; turn < 2 * count; turn++) {
        const int k = turn % 2 ? highest + 1 + turn / 2 : highest - turn / 2;
        if (0 < k && k < count) {
            const double anchor = sl_anchor(lower, upper, edges[k - 1], edges[k]);
            sl_add_stretch(f, tally, anchor, edges[k - 1], edges[k]);
        }
    }
}

/* The integral from `lower` to x. `marks` are where it may have a kink or a narrow peak. */
static inline sl_piece sl_head(const sl_integrand *f, double lower, double upper, double x,
                               const double *marks, int mark_count)
{
    double edges[SL_MOST_EDGES] = {0};
    int count = sl_first_edges(lower, upper, edges);
    const double last_edges[] = {edges[count - 1], edges[count - 2], edges[count - 3]};
    const double reach = fmin(x, last_edges[0]);
    sl_tally tally = {sl_rim(f, lower, edges, fmin(x, edges[0]), 1), -HUGE_VAL, 0};
    if (x <= edges[0])
        return tally.total;
    while (edges[count - 1] >= reach)
        count--;
    edges[count++] = reach;
    for (int k = 0; k < mark_count; k++) {
        if (edges[0] < f->sign * marks[k] && f->sign * marks[k] < reach)
            count = sl_insert(edges, count, f->sign * marks[k]);
    }
    sl_add_stretches(f, &tally, lower, upper, edges, count);
    if (x > reach) {
        const sl_piece rest = sl_rim(f, upper, last_edges, fmin(x, upper), 0);
        sl_add_piece(&tally.total, &rest, f->count);
    }
    return tally.total;
}

/* The integral's log at y, with its gradient if `order` is 1. A tail is a head run backwards. */
static inline sl_logs sl_integrate(sl_model *model, const sl_integral *integral, int order,
                                   double y, const double *marks, int mark_count)
{
    const double sign = integral->is_tail ? -1.0 : 1.0;
    const double lower = integral->is_tail ? -integral->upper : integral->lower;
    const double upper = integral->is_tail ? -integral->lower : integral->upper;
    const sl_integrand f = {model, integral->log_integrand, integral->gradient,
                            order * model->count, sign};
    const long doubts = model->doubts;
    sl_logs logs;
    for (int k = 0; k <= SL_MOST_PARAMETERS; k++)
        logs.at[k] = SL_NAN;
    if (!(sign * y > lower)) {
        logs.at[0] = isnan(y) ? y : -HUGE_VAL;
        return logs;
    }
    const sl_piece total = sl_head(&f, lower, upper, sign * y, marks, mark_count);
    /* An error in a log is judged beside that log too, since its rounding grows with it. If the
     * integrand withheld some values, a 0 may be no true one. */
    if (sl_softplus(total.error - total.mass) > SL_SURE * (1 + fabs(total.mass) / 10)
        || (total.mass == -HUGE_VAL && model->doubts > doubts)) {
        logs.at[0] = sl_withheld(model);
        return logs;
    }
    logs.at[0] = total.mass;
    for (int k = 0; k < f.count; k++)
        logs.at[1 + k] = total.means[k];
    return logs;
}
