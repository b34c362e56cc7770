// Text files and the words and numbers in them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace covey {

/// The bytes of a file, mapped into memory so that a rank pays only for the part that it reads.
class MappedFile {
 public:
  /// Throws InputError.
  explicit MappedFile(const std::string& path);
  MappedFile(const MappedFile&) = delete;
  MappedFile& operator=(const MappedFile&) = delete;
  ~MappedFile();

  std::string_view bytes() const { return {address_, size_}; }

 private:
  char* address_ = nullptr;
  std::size_t size_ = 0;
};

/// UTF-8 without a byte-order mark: part of `bytes`, or for UTF-16 a copy kept in `storage`.
std::string_view decode_text(std::string_view bytes, std::string& storage);

/// Removes the first line from `text`, and returns it without its LF, CR LF or CR.
std::string_view take_line(std::string_view& text);

/// The number, from 1, of the line of `text` on which `part` of it starts.
std::size_t line_number(std::string_view text, std::string_view part);

/// Without the blanks at either end.
std::string_view trim(std::string_view text);

std::string lower_case(std::string_view text);

/// Whether a list of words between spaces has this one.
bool has_word(std::string_view words, const std::string& word);

/// In quotes, short and printable, for a message.
std::string excerpt(std::string_view text);

/// The number that is the whole of `text`, in C's or Fortran's spelling and in any locale.
std::optional<double> parse_number(std::string_view text);

/// The bytes of a size above 0, such as "300MB" or "1.5GiB".
std::optional<double> parse_bytes(std::string_view text);

}  // namespace covey
