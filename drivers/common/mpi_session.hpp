// Starts and ends MPI for the program.
#pragma once

#include <string>

namespace covey {

/// MPI, from its start to its end, whether or not a launcher has started the program.
class MpiSession {
 public:
  MpiSession(int& argc, char**& argv);
  ~MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;

 private:
  /// For Open MPI's temporary files; empty if a launcher provides for those.
  std::string directory_;
};

}  // namespace covey
