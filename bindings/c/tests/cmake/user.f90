program user
  use rankfold
  implicit none
  type(rankfold_writer) :: writer
  real :: values(3) = 1
  call writer%open("user.rkf", values(1:3:2), tol=1e-3, settings="force")
  call writer%push(values(1:3:2))
  if (writer%steps() /= 1) error stop
  call writer%close()
end program
