Local A = s*box(1,1,1,1) + eps*box(0,1,0,2);
Local B = nf*box(1,0,1,0)/(d-4);
