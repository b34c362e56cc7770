// The instruction sets that the kernels are compiled for.
#pragma once

// Included first by each kernel file: AVX-512, AVX2 and the portable path are enough.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SSE4)
