! The C functions that the module calls: see icetables.h and engine/fortran.h.
interface
  integer(c_int) function c_open(path, table) bind(c, name="icetables_open")
    import
    character(kind=c_char), intent(in) :: path(*)
    type(c_ptr), intent(out) :: table
  end function

  subroutine c_close(table) bind(c, name="icetables_close")
    import
    type(c_ptr), value :: table
  end subroutine

  integer(c_int) function c_find(table, name, inputs, variable) bind(c, name="icetables_find")
    import
    type(c_ptr), value :: table
    character(kind=c_char), intent(in) :: name(*), inputs(*)
    type(c_variable), intent(out) :: variable
  end function

  integer(c_int) function c_find_solver(table, sought, name, inputs, solver) &
    bind(c, name="icetables_find_solver")
    import
    type(c_ptr), value :: table
    character(kind=c_char), intent(in) :: sought(*), name(*), inputs(*)
    type(c_solver), intent(out) :: solver
  end function

  pure subroutine c_lookup(variable, state, flags, value, status) &
    bind(c, name="icetables_fortran_lookup")
    import
    type(c_variable), intent(in) :: variable
    real(c_double), intent(in) :: state(*)
    integer(c_int), value :: flags
    real(c_double), intent(out) :: value
    integer(c_int), intent(out) :: status
  end subroutine

  pure subroutine c_lookup_several(variables, variable_count, state, flags, wants_gradients, &
                                   values, gradients, statuses) &
    bind(c, name="icetables_fortran_lookup_several")
    import
    type(c_variable), intent(in) :: variables(*)
    integer(c_int), value :: variable_count, flags, wants_gradients
    real(c_double), intent(in) :: state(*)
    real(c_double), intent(out) :: values(*), gradients(*)
    integer(c_int), intent(out) :: statuses(*)
  end subroutine

  pure subroutine c_lookup_rows(variables, variable_count, count, rows, states, flags, &
                                wants_gradients, values, gradients, statuses) &
    bind(c, name="icetables_fortran_lookup_rows")
    import
    type(c_variable), intent(in) :: variables(*)
    integer(c_int), value :: variable_count, count, rows, flags, wants_gradients
    real(c_double), intent(in) :: states(rows, *)
    real(c_double), intent(out) :: values(rows, *), gradients(rows, *)
    integer(c_int), intent(out) :: statuses(rows, *)
  end subroutine

  pure subroutine c_solve(solver, state, flags, answer, status) &
    bind(c, name="icetables_fortran_solve")
    import
    type(c_solver), intent(in) :: solver
    real(c_double), intent(in) :: state(*)
    integer(c_int), value :: flags
    real(c_double), intent(out) :: answer
    integer(c_int), intent(out) :: status
  end subroutine

  pure subroutine c_solve_rows(solver, count, rows, states, flags, answers, statuses) &
    bind(c, name="icetables_fortran_solve_rows")
    import
    type(c_solver), intent(in) :: solver
    integer(c_int), value :: count, rows, flags
    real(c_double), intent(in) :: states(rows, *)
    real(c_double), intent(out) :: answers(*)
    integer(c_int), intent(out) :: statuses(*)
  end subroutine

  integer(c_int) function c_range(variable, input, low, high) bind(c, name="icetables_range")
    import
    type(c_variable), intent(in) :: variable
    character(kind=c_char), intent(in) :: input(*)
    real(c_double), intent(out) :: low, high
  end function

  type(c_ptr) function c_attribute(table, variable, key) bind(c, name="icetables_attribute")
    import
    type(c_ptr), value :: table, variable
    character(kind=c_char), intent(in) :: key(*)
  end function

  pure type(c_ptr) function c_message(status) bind(c, name="icetables_message")
    import
    integer(c_int), value :: status
  end function

  integer(c_int) function c_explain(variable, state, flags, text, size) &
    bind(c, name="icetables_explain")
    import
    type(c_variable), intent(in) :: variable
    real(c_double), intent(in) :: state(*)
    integer(c_int), value :: flags
    character(kind=c_char), intent(out) :: text(*)
    integer(c_size_t), value :: size
  end function

  pure integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
    import
    type(c_ptr), value :: text
  end function

  pure subroutine c_copy_text(text, into, size) bind(c, name="icetables_fortran_copy_text")
    import
    type(c_ptr), value :: text
    character(kind=c_char), intent(out) :: into(*)
    integer(c_size_t), value :: size
  end subroutine
end interface
