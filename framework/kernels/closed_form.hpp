// The filters whose analysis the framework reaches by faster routes than their own code.
#pragma once

namespace covey {

/// What a filter makes of one value's anomalies x, with M = I + SᵀS / (m − 1). The mean gains
/// xᵀ M⁻¹ Sᵀd / (m − 1) in all but the last.
enum class ClosedForm {
  /// Only the filter's own code knows.
  none,
  /// M^-1/2 x: the ETKF and ESTKF.
  symmetric_root,
  /// (x + M⁻¹ x) / 2: the DEnKF.
  half_gain,
  /// (I + EᵀS / (m − 1)) M⁻¹ x: the EnKF with the perturbations E.
  perturbed_gain,
  /// Ω̂ (Tᵀ M T)^-1/2 Tᵀ x, where Tᵀ x leaves out the last anomaly: SEIK.
  subspace_root,
  /// √(m − 1) (ζ I + SᵀS)^-1/2 x, and xᵀ (ζ I + SᵀS)⁻¹ Sᵀd for the mean: the EnKF-N.
  finite_size
};

/// A second base class for a Filter that has such a form.
class HasClosedForm {
 public:
  virtual ~HasClosedForm() = default;
  virtual ClosedForm closed_form() const = 0;
};

}  // namespace covey
