/* Both C and C++. */
#include <rankfold.h>

int main(void) {
    RankfoldWriter *writer;
    double value = 1;
    return rankfold_open(&writer, "user.rkf", RANKFOLD_F64, 0, NULL, 0, RANKFOLD_NO_BOUND, "force") ||
           rankfold_push_f64(writer, &value, 1) || rankfold_close(writer);
}
