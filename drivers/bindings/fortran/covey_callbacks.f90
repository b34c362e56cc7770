!> The procedures that a user gives to the module covey, which offers them too. Members count from
!> 1. `status` arrives as 0; set it to any other number to fail on all ranks.
module covey_callbacks
  use covey_c
  implicit none

  !> An analysis in ensemble space. S (p × m) holds the anomalies of the observed forecast and d the
  !> innovations, both whitened by the errors.
  type :: covey_problem
    integer :: members !< m.
    integer(c_int64_t) :: observations !< p.
    real(c_double), allocatable :: gram(:, :) !< SᵀS.
    real(c_double), allocatable :: innovation(:) !< Sᵀd.
    !> SᵀE for centred standard normal E, if the filter needs it.
    real(c_double), allocatable :: perturbations(:, :)
    !> X'ᵀX' for the state's anomalies, if the filter needs it.
    real(c_double), allocatable :: state_gram(:, :)
    type(c_ptr), private :: random
  contains
    !> Not collective. `problem%%uniform(member, index)` returns a number in (0, 1) that is new in
    !> each cycle, and the same on all ranks and for all columns.
    procedure, non_overridable :: uniform
    !> Not collective. `problem%%normal(member, index)` returns a standard normal one likewise.
    procedure, non_overridable :: normal
  end type

  abstract interface
    !> Works on the `member` in the model's arrays. It fails by `status`.
    subroutine covey_visit(member, status)
      integer, intent(in) :: member
      integer, intent(inout) :: status
    end subroutine
    !> Advances the `member` in the arrays `from` one step `to` a later one. It fails by `status`.
    subroutine covey_advance(member, from, to, status)
      integer, intent(in) :: member, from, to
      integer, intent(inout) :: status
    end subroutine
    !> Adds the observations of a `step`. It is called on all ranks, and fails by `status`.
    subroutine covey_source(step, status)
      integer, intent(in) :: step
      integer, intent(inout) :: status
    end subroutine
    !> Called at a `step` for each `member` while the arrays hold it. It fails by `status`.
    subroutine covey_hook(step, member, status)
      integer, intent(in) :: step, member
      integer, intent(inout) :: status
    end subroutine
    !> Called on all ranks of a group while the arrays hold `member`. Fills `observed` with one
    !> value for each observation that this rank gave. It fails by `status`.
    subroutine covey_operator(member, observed, status)
      import
      integer, intent(in) :: member
      real(c_double), intent(out) :: observed(:)
      integer, intent(inout) :: status
    end subroutine
    !> Takes a `message` of the log. `severity` is "information", "warning" or "error".
    subroutine covey_log(severity, message)
      character(*), intent(in) :: severity, message
    end subroutine
    !> Returns the correlation of the errors of the observations `id` and `other_id`. It is called
    !> on any rank and thread, for any pair.
    real(c_double) function covey_correlation(id, other_id)
      import
      integer, intent(in) :: id, other_id
    end function
    !> Solves a `problem`. With the forecast's anomalies X(:, i), member k becomes the forecast's
    !> mean plus matmul(X, `mean` + `transform`(:, k)). Threads may call it at the same time. It
    !> fails by `status`.
    subroutine covey_solve(problem, mean, transform, status)
      import
      type(covey_problem), intent(in) :: problem
      real(c_double), intent(out) :: mean(:), transform(:, :)
      integer, intent(inout) :: status
    end subroutine
    !> Returns the gain's share for the anomalies, from the forecast's `variance` over the error's.
    !> Threads may call it at the same time.
    real(c_double) function covey_gain_share(variance)
      import
      real(c_double), intent(in) :: variance
    end function
  end interface

  !> @cond
  ! The rest are the functions through which C calls these.

  !> What the user pointer of a C callback points to.
  type :: callback
    procedure(covey_visit), pointer, nopass :: visit => null()
    procedure(covey_advance), pointer, nopass :: advance => null()
    procedure(covey_source), pointer, nopass :: source => null()
    procedure(covey_hook), pointer, nopass :: hook => null()
    procedure(covey_operator), pointer, nopass :: operator => null()
    procedure(covey_correlation), pointer, nopass :: correlation => null()
    procedure(covey_solve), pointer, nopass :: solve => null()
    procedure(covey_gain_share), pointer, nopass :: gain_share => null()
    procedure(covey_log), pointer, nopass :: log => null()
    type(c_ptr) :: next = c_null_ptr
  end type

contains

  !> The address of a copy of `given`, which holds one procedure, that lasts as long as the context.
  !> Procedures that are given step after step share their copy.
  type(c_ptr) function remember(context, given) result(address)
    type(c_ptr), intent(in) :: context
    type(callback), intent(in) :: given
    type(c_ptr), pointer :: head
    type(callback), pointer :: kept
    address = c_null_ptr
    if (.not. c_associated(context)) return
    call c_f_pointer(covey_callbacks_fortran(context), head)
    address = head
    do while (c_associated(address))
      call c_f_pointer(address, kept)
      if (associated(kept%visit, given%visit) .or. associated(kept%hook, given%hook) .or. &
          associated(kept%source, given%source) .or. associated(kept%operator, given%operator) &
          .or. associated(kept%correlation, given%correlation)) return
      address = kept%next
    end do
    allocate (kept, source=given)
    kept%next = head
    head = c_loc(kept)
    address = head
  end function

  subroutine forget_callbacks(context)
    type(c_ptr), intent(in) :: context
    type(c_ptr), pointer :: head
    type(callback), pointer :: kept
    if (.not. c_associated(context)) return
    call c_f_pointer(covey_callbacks_fortran(context), head)
    do while (c_associated(head))
      call c_f_pointer(head, kept)
      head = kept%next
      deallocate (kept)
    end do
  end subroutine

  integer(c_int) function call_visit(member, user) result(status) bind(c, name='')
    integer(c_int), value :: member
    type(c_ptr), value :: user
    type(callback), pointer :: given
    call c_f_pointer(user, given)
    status = 0
    call given%visit(member + 1, status)
  end function

  integer(c_int) function call_advance(member, from, to, user) result(status) bind(c, name='')
    integer(c_int), value :: member
    integer(c_int64_t), value :: from, to
    type(c_ptr), value :: user
    type(callback), pointer :: given
    call c_f_pointer(user, given)
    status = 0
    call given%advance(member + 1, int(from), int(to), status)
  end function

  integer(c_int) function call_source(context, step, user) result(status) bind(c, name='')
    type(c_ptr), value :: context, user
    integer(c_int64_t), value :: step
    type(callback), pointer :: given
    call c_f_pointer(user, given)
    status = 0
    if (c_associated(context)) call given%source(int(step), status)
  end function

  integer(c_int) function call_hook(step, member, user) result(status) bind(c, name='')
    integer(c_int64_t), value :: step
    integer(c_int), value :: member
    type(c_ptr), value :: user
    type(callback), pointer :: given
    call c_f_pointer(user, given)
    status = 0
    call given%hook(int(step), member + 1, status)
  end function

  integer(c_int) function call_operator(member, count, observed, user) result(status) &
    bind(c, name='')
    integer(c_int), value :: member
    integer(c_int64_t), value :: count
    real(c_double), intent(out) :: observed(count)
    type(c_ptr), value :: user
    type(callback), pointer :: given
    call c_f_pointer(user, given)
    status = 0
    call given%operator(member + 1, observed, status)
  end function

  real(c_double) function call_correlation(id, other_id, user) bind(c, name='')
    integer(c_int64_t), value :: id, other_id
    type(c_ptr), value :: user
    type(callback), pointer :: given
    call c_f_pointer(user, given)
    call_correlation = given%correlation(int(id) + 1, int(other_id) + 1)
  end function

  integer(c_int) function call_solve(packed, mean, transform, user) result(status) bind(c, name='')
    type(c_problem), intent(in) :: packed
    real(c_double), intent(inout) :: mean(packed%members), transform(packed%members, packed%members)
    type(c_ptr), value :: user
    type(callback), pointer :: given
    type(covey_problem) :: problem
    real(c_double), pointer :: innovation(:)
    call c_f_pointer(user, given)
    call c_f_pointer(packed%innovation, innovation, [packed%members])
    problem%members = packed%members
    problem%observations = packed%observations
    problem%random = packed%random
    allocate (problem%innovation, source=innovation)
    call from_rows(packed%gram, packed%members, problem%gram)
    call from_rows(packed%perturbations, packed%members, problem%perturbations)
    call from_rows(packed%state_gram, packed%members, problem%state_gram)
    status = 0
    call given%solve(problem, mean, transform, status)
    transform = transpose(transform)
  end function

  subroutine from_rows(address, members, matrix)
    type(c_ptr), intent(in) :: address
    integer, intent(in) :: members
    real(c_double), allocatable, intent(out) :: matrix(:, :)
    real(c_double), pointer :: rows(:, :)
    if (.not. c_associated(address)) return
    call c_f_pointer(address, rows, [members, members])
    matrix = transpose(rows)
  end subroutine

  real(c_double) function call_gain_share(variance, user) bind(c, name='')
    real(c_double), value :: variance
    type(c_ptr), value :: user
    type(callback), pointer :: given
    call c_f_pointer(user, given)
    call_gain_share = given%gain_share(variance)
  end function

  subroutine call_log(severity, message, user) bind(c, name='')
    integer(c_int), value :: severity
    type(c_ptr), value :: message, user
    character(*), parameter :: names(0:2) = ['information', 'warning    ', 'error      ']
    type(callback), pointer :: given
    call c_f_pointer(user, given)
    call given%log(trim(names(severity)), fortran_text(message))
  end subroutine

  real(c_double) function uniform(self, member, index)
    class(covey_problem), intent(in) :: self
    integer, intent(in) :: member, index
    uniform = covey_uniform(self%random, member - 1_c_int64_t, index - 1_c_int64_t)
  end function

  real(c_double) function normal(self, member, index)
    class(covey_problem), intent(in) :: self
    integer, intent(in) :: member, index
    normal = covey_normal(self%random, member - 1_c_int64_t, index - 1_c_int64_t)
  end function
  !> @endcond

end module
