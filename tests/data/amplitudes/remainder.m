CF = (Nc^2-1)/(2*Nc);
beta0 = 11/3*Nc - 2/3*nf;
L = Log[-s/mu2];

(* The anomalous dimensions, and log Z = a z1 + a^2 z2 *)
cusp1 = (268/9 - 4*Pi^2/3)*Nc - 40/9*nf;
quark1 = CF*(CF*(-3/2 + 2*Pi^2 - 24*Zeta[3]) + Nc*(-961/54 - 11*Pi^2/6 + 26*Zeta[3])
    + nf*(65/27 + Pi^2/3));
G0 = CF*(4*L - 6);
G1 = CF*cusp1*L + 2*quark1;
z1 = -2*CF/eps^2 + G0/(2*eps);
z2 = 3*beta0*CF/(2*eps^3) - (CF*cusp1 + 2*beta0*G0)/(8*eps^2) + G1/(4*eps);

(* The bare form factor at one and two loops *)
F1 = mu2^eps*CF*(d^2 - 7*d + 16)/(d - 4)*formfactor1[0,1,1];
F2 = F1^2 - 2*CF*mu2^(2*eps)*(
    (3*d-8)/((d-3)*(d-4)^3*s)*formfactor2_planar[1,0,0,1,0,1,0]*(
      Nc*(d^5 - 18*d^4 + 138*d^3 - 552*d^2 + 1144*d - 980)/2
      + (9*d^6 - 358*d^5 + 4309*d^4 - 24466*d^3 + 72896*d^2 - 110064*d + 66080)/(16*Nc*(2*d-7)))
  + 1/((d-4)*(3*d-8))*formfactor2_planar[1,1,0,0,1,1,0]*(
      Nc*(3*d^6 - 82*d^5 + 819*d^4 - 4030*d^3 + 10344*d^2 - 12824*d + 5632)/(4*(d-1)*(d-4))
      - (21*d^6 - 789*d^5 + 9422*d^4 - 53864*d^3 + 163200*d^2 - 253472*d + 159232)
        /(16*Nc*(2*d-7)*(d-4))
      + nf*(3*d^3 - 31*d^2 + 110*d - 128)*(d-2)/(2*(d-1)))
  - (d^3 - 20*d^2 + 104*d - 176)*s^2/(32*Nc*(2*d-7))*formfactor2_crossed[1,1,1,1,1,1,0]);

C2 = F2 - (beta0/eps + z1)*F1 + z1^2/2 - z2;
