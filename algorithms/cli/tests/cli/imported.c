/* A library of imported functions. It declares the part of AMPL's interface that it uses. */

#include <stddef.h>

typedef struct Exports Exports;

typedef struct {
    int count, number_count, *places;
    double *numbers;
    const char **strings;
    double *gradient, *hessian;
    char *is_constant;
    void *context;
    Exports *exports;
    void *for_ampl[2];
    const char *error;
    void *memory;
} Arguments;

struct Exports {
    void *error_stream;
    void (*add)(const char *, double (*)(Arguments *), int, int, void *, Exports *);
    long date;
    void *before_memory[10];
    void *(*temporary)(void *, size_t);
    void *before_format[40];
    int (*format)(char *, size_t, const char *, ...);
};

/* factor × ((x - n)² y² + 1) + (y - 2)², of the arguments (x, "double" or anything else, n, y). */
static double valley(Arguments *a) {
    double x = a->numbers[a->places[0]] - a->numbers[a->places[2]], y = a->numbers[a->places[3]];
    const char *word = a->strings[-1 - a->places[1]];
    double factor = word[0] == 'd' ? *(double *)a->context : 1;
    if (a->gradient) {
        if (!a->is_constant || !a->is_constant[1]) a->error = "'n must be constant";
        a->gradient[0] = 2 * factor * x * y * y;
        a->gradient[2] = 2 * factor * x * x * y + 2 * (y - 2);
    }
    if (a->hessian) {
        a->hessian[0] = 2 * factor * y * y;
        a->hessian[3] = 4 * factor * x * y;
        a->hessian[5] = 2 * factor * x * x + 2;
    }
    return factor * (x * x * y * y + 1) + (y - 2) * (y - 2);
}

/* x + 1 / x, for positive x. */
static double bowl(Arguments *a) {
    double x = a->numbers[0];
    if (x <= 0) {
        char *message = a->exports->temporary(a->memory, 64);
        a->exports->format(message, 64, "%s is not positive", "the argument");
        a->error = message;
        return 0;
    }
    if (a->gradient) a->gradient[0] = 1 - 1 / (x * x);
    if (a->hessian) a->hessian[0] = 2 / (x * x * x);
    return x + 1 / x;
}

static double seven(Arguments *a) { return 7 + a->count; }

void funcadd_ASL(Exports *exports) {
    static double two = 2;
    exports->add("valley", valley, 1, 4, &two, exports);
    exports->add("bowl", bowl, 0, 1, 0, exports);
    exports->add("a_name_that_is_longer_than_forty_characters_in_all", seven, 0, -1, 0, exports);
    exports->add("random", seven, 4, 0, 0, exports);
}
