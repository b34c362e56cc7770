// Lets a binding fail before it makes its Assimilation, on some ranks or on all.
#pragma once

#include "framework/parallel/communicator.hpp"

namespace covey {

/// Runs `work`, and communicates only if that throws: it then meets the other ranks in the first
/// agreement of Assimilation's constructor, and all throw. So ranks that are written in different
/// languages make the same calls of MPI.
template <class Work>
void before_assimilation(MPI_Comm parent, Work work) {
  try {
    work();
  } catch (...) {
    Communicator(parent).agree(std::current_exception());
  }
}

}  // namespace covey
