/* The stretches of an axis over which a quadrature takes its integrand to be a polynomial. */

/* Clenshaw and Curtis's rule. The ends are nodes, so a boundary layer cannot hide. */
#define SL_NODES 17

static inline double sl_node(int j)
{
    static const double nodes[] = {
        0.0, 0.009607359798384776, 0.03806023374435662, 0.08426519384872738, 0.14644660940672624,
        0.22221488349019889, 0.3086582838174551, 0.40245483899193587, 0.5};
    return 2 * j < SL_NODES ? nodes[j] : 1 - nodes[SL_NODES - 1 - j];
}

static inline double sl_area(const double *heights)
{
    static const double weights[] = {
        0.00196078431372549, 0.018684351418602835, 0.03774116577157595, 0.05445277629094557,
        0.06947823418411649, 0.0815863321408516, 0.09073689211824669, 0.09625693230646268,
        0.09820506291094527};
    double sum = 0;
    for (int j = 0; j < SL_NODES; j++)
        sum += heights[j] * weights[2 * j < SL_NODES ? j : SL_NODES - 1 - j];
    return sum;
}

/* A node's weight in the last term of the Chebyshev series, and in barycentric interpolation. */
static inline double sl_alternation(int j)
{
    return (j % 2 ? -1.0 : 1.0) / (j % (SL_NODES - 1) ? 1 : 2);
}

/* The likely error of that area, from the series' last three terms. */
static inline double sl_roughness(const double *heights)
{
    double last = 0, second = 0, third = 0;
    for (int j = 0; j < SL_NODES; j++) {
        const double x = 1 - 2 * sl_node(j), term = sl_alternation(j) * heights[j];
        last += term / 2;
        second += term * x;
        third += term * (2 * x * x - 1);
    }
    return (fabs(last) + fabs(second) + fabs(third)) / (2 * (SL_NODES - 1));
}

/* An integrand, on an axis that runs backwards if `sign` is -1. */
typedef struct {
    sl_model *model;
    sl_formula log_height;
    sl_formulas features; /* the log's gradient, whose mean is the gradient of the area's log */
    int count;            /* of the features that are wanted */
    double sign;
} sl_integrand;

static inline double sl_log_height(const sl_integrand *f, double x)
{
    return f->log_height(f->sign * x, f->model);
}

/* A piece of an integral: the logs of its size and of its error, and the features' means in it. */
typedef struct {
    double mass, error, means[SL_MOST_PARAMETERS];
} sl_piece;

static inline void sl_add_piece(sl_piece *total, const sl_piece *piece, int count)
{
    const double mass = sl_log_add_exp(total->mass, piece->mass);
    const double kept = exp(total->mass - mass), share = exp(piece->mass - mass);
    for (int k = 0; k < count && piece->mass > -HUGE_VAL; k++)
        total->means[k] = (kept * total->means[k] + share * piece->means[k]) / (kept + share);
    total->mass = mass;
    total->error = sl_log_add_exp(total->error, piece->error);
}

/* A stretch, measured from an anchor on a logarithmic scale, and what its nodes show. */
typedef struct {
    double anchor, start, stop;
    double growth; /* its width on that scale */
    double points[SL_NODES];
    double peak;              /* the log of the greatest height */
    double heights[SL_NODES]; /* over that, and times the axis's stretching */
    double area;              /* under those */
    int highest;
    int unknown; /* the number of nodes at which the integrand is NaN or inf, and counts as 0 */
    sl_piece piece;
} sl_panel;

/* The log of x's distance from the anchor over the start's. */
static inline double sl_log_ratio(const sl_panel *panel, double x)
{
    const double base = panel->start - panel->anchor, change = (x - panel->start) / base;
    return fabs(change) < 0.5 ? log1p(change) : log((x - panel->anchor) / base);
}

/* Far from the origin, rounding moves the nodes. The polynomial goes through where they fell. */
static inline void sl_sharpen(const sl_panel *panel, const double *fallen, double *heights)
{
    double places[SL_NODES], weights[SL_NODES];
    for (int j = 0; j < SL_NODES; j++)
        places[j] = sl_log_ratio(panel, panel->points[j]) / panel->growth;
    for (int j = 0; j < SL_NODES; j++) {
        weights[j] = 1;
        for (int k = 0; k < SL_NODES; k++)
            weights[j] *= k == j ? 1 : places[j] - places[k];
    }
    for (int j = 0; j < SL_NODES; j++) {
        double above = 0, below = 0;
        for (int k = 0; k < SL_NODES; k++) {
            const double pull = 1 / (weights[k] * (sl_node(j) - places[k]));
            above += pull * fallen[k];
            below += pull;
        }
        heights[j] = places[j] == sl_node(j) ? fallen[j] : above / below;
    }
}

/* The area under heights of which the greatest is `size`, and its likely error. */
static inline double sl_sharp_area(const sl_panel *panel, const double *heights, double size,
                                   double *error)
{
    const double blur = DBL_EPSILON * fabs(panel->stop) / (panel->stop - panel->start);
    double sharp[SL_NODES];
    *error = sl_roughness(heights);
    if (1e-14 < blur && blur < 2e-3 && 1e-14 * size < *error && *error < 100 * blur * size) {
        sl_sharpen(panel, heights, sharp);
        *error = sl_roughness(sharp);
        return sl_area(sharp);
    }
    return sl_area(heights);
}

static inline void sl_measure(const sl_integrand *f, sl_panel *panel)
{
    const double base = panel->start - panel->anchor;
    double *const heights = panel->heights;
    panel->growth = sl_log_ratio(panel, panel->stop);
    panel->highest = panel->unknown = 0;
    for (int j = 0; j < SL_NODES; j++) {
        double x = panel->anchor + base * exp(panel->growth * sl_node(j));
        /* A jump or a 0/0 on the very edge belongs to neither side. */
        if (j % (SL_NODES - 1) == 0)
            x = j ? nextafter(panel->stop, panel->start) : nextafter(panel->start, panel->stop);
        panel->points[j] = x;
        heights[j] = sl_log_height(f, x) + sl_log_abs((x - panel->anchor) * panel->growth);
        if (!(heights[j] < HUGE_VAL)) {
            heights[j] = -HUGE_VAL;
            panel->unknown++;
        }
        if (heights[j] > heights[panel->highest])
            panel->highest = j;
    }
    panel->peak = fmax(heights[panel->highest], -DBL_MAX);
    for (int j = 0; j < SL_NODES; j++)
        heights[j] = exp(heights[j] - panel->peak);
    double error;
    panel->area = sl_sharp_area(panel, heights, 1, &error);
    panel->piece.mass = panel->peak + log(panel->area);
    panel->piece.error = panel->peak + log(error);
}

/* Work out the features' means in a measured panel, and return their worst relative error. */
static inline double sl_weigh_features(const sl_integrand *f, sl_panel *panel)
{
    double table[SL_NODES][SL_MOST_PARAMETERS], weighted[SL_NODES], worst = 0;
    for (int j = 0; j < SL_NODES; j++)
        f->features(f->sign * panel->points[j], f->model, table[j]);
    for (int k = 0; k < f->count; k++) {
        double largest = 0, error;
        for (int j = 0; j < SL_NODES; j++) {
            weighted[j] = panel->heights[j] * table[j][k];
            if (!isfinite(weighted[j])) /* only where the integrand has long since vanished */
                weighted[j] = 0;
            largest = fmax(largest, fabs(weighted[j]));
        }
        panel->piece.means[k] = sl_sharp_area(panel, weighted, largest, &error) / panel->area;
        worst = fmax(worst, error / largest);
    }
    return worst;
}

/* Between an end of the axis and the outermost of three edges, the integrand is taken as a power
 * of the distance. This gives the piece from x to that end, or else from x to the edge. The outer
 * and the inner two edges each estimate the power, and disagree on a tail like 1/(t log(t)^2). */
static inline sl_piece sl_rim(const sl_integrand *f, double end, const double *edges, double x,
                              int to_end)
{
    const double origin = isfinite(end) ? end : 0.0, outermost = sl_log_abs(edges[0] - origin);
    const double span = fabs(sl_log_abs(x - origin) - outermost);
    double depths[3], logs[3], decays[2], areas[2], features[3][SL_MOST_PARAMETERS];
    sl_piece piece = {-HUGE_VAL, -HUGE_VAL, {0}};
    for (int j = 0; j < 3; j++) {
        depths[j] = fabs(sl_log_abs(edges[j] - origin) - outermost);
        logs[j] = sl_log_height(f, edges[j]) + sl_log_abs(edges[j] - origin);
        logs[j] = logs[j] < HUGE_VAL ? logs[j] : -HUGE_VAL;
    }
    if (logs[0] == -HUGE_VAL)
        return piece;
    /* A tiny integrand that is level but for rounding is taken not to diverge. */
    const int is_unreadable = logs[0] < -1e4 && fabs(logs[1] / logs[0] - 1) < 1e-13;
    for (int j = 0; j < 2; j++) {
        const int k = logs[2] == -HUGE_VAL ? 0 : j;
        const double rise = logs[k + 1] - logs[k];
        const double decay = is_unreadable ? 1.0 : rise / (depths[k + 1] - depths[k]);
        const double rate = decays[j] = fabs(decay) > 1e-11 ? decay : -1e-300; /* or rounding */
        if (to_end)
            areas[j] = rate > 0 ? -rate * span - log(rate) : HUGE_VAL;
        else
            areas[j] = fmax(-rate * span, 0.0) + log(-expm1(-fabs(rate) * span) / fabs(rate));
    }
    /* An integrand that grows towards the end, but ever more slowly, may yet level off. */
    if (areas[0] == HUGE_VAL && decays[1] < 1.5 * decays[0] - 1e-9) {
        piece.mass = logs[0];
        piece.error = HUGE_VAL;
        return piece;
    }
    piece.mass = logs[0] + areas[0];
    if (isfinite(piece.mass))
        piece.error = piece.mass + log(fmin(fabs(expm1(areas[1] - areas[0])), 1.0));
    for (int j = 0; j < 3 && f->count; j++)
        f->features(f->sign * edges[j], f->model, features[j]);
    for (int k = 0; k < f->count; k++) { /* each is taken as a quadratic in the log distance */
        const double first = (features[1][k] - features[0][k]) / depths[1];
        const double second = (features[2][k] - features[1][k]) / (depths[2] - depths[1]);
        const double reach = 1 / decays[0], bend = (second - first) / depths[2];
        const double mean = features[0][k] - reach * first + reach * (2 * reach + depths[1]) * bend;
        piece.means[k] = isfinite(mean) ? mean : 0.0;
    }
    return piece;
}
